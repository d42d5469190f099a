# Compiles the parts of Newlib that models use, for the target TARGET, into the folder OUT.
# lib/build.mk runs this in a make of its own, once the source is unpacked in $(NEWLIB)/source.
# Files come and go between Newlib's releases, and those that do are found with "matching".
include lib/libc/flags.mk

SOURCE := $(NEWLIB)/source
from = $(addprefix $1/,$2)
matching = $(patsubst $(SOURCE)/%.c,%,$(wildcard $(addprefix $(SOURCE)/,$1)))

# Starting a compiler takes longer than compiling most of these files, so those whose private
# names do not clash are compiled together.
JOINED_strings := $(call from,libc/string,bcmp bcopy bzero ffsl ffsll index memccpy memchr memcmp \
		mempcpy memrchr rindex stpcpy stpncpy strcasecmp strcat strchr \
		strchrnul strcmp strcoll strcpy strcspn strdup strdup_r strerror strlcat strlcpy \
		strlen strncasecmp strncat strncmp strncpy strndup strndup_r strnlen strpbrk strrchr \
		strsep strspn strtok strtok_r strxfrm u_strerr) \
	libc/misc/ffs libc/errno/errno libc/search/bsearch $(call matching,libc/reent/signgam.c)
JOINED_strings += $(if $(filter arm,$(TARGET)),libc/string/memmove libc/string/memset)
JOINED_classes := $(call from,libc/ctype,ctype_ isalnum isalpha isascii isblank iscntrl isdigit \
	islower isprint ispunct isspace isupper iswspace iswspace_l isxdigit toascii tolower toupper)
JOINED_integers := $(call from,libc/stdlib,abs atof atoi atol atoll div imaxabs imaxdiv labs ldiv \
	llabs lldiv mbrtowc mbtowc_r rand_r reallocarray strtoimax strtol strtoll strtoul strtoull \
	strtoumax wctomb_r)
JOINED_wrappers := $(filter-out %ceil,$(call matching,libm/math/w*.c libm/common/*l.c))
CLASHING := $(addprefix %_,exp2 log1p lrint modf rint scalbln scalbn)
JOINED_doubles := $(filter-out $(CLASHING),$(call matching,libm/common/s_*.c))
JOINED_floats := $(filter-out $(CLASHING),$(call matching,libm/common/sf_*.c))
JOINED := strings classes integers wrappers doubles floats

# Newlib formats and scans strings. Streams are lib/libc's, as they must roll back, and square
# roots are the processor's. lib/libc/host has the host's own forms of what only ARM takes here.
PARTS := $(JOINED:%=libc/joined/%) \
	$(call from,libc/stdio,asprintf sccl snprintf sprintf sscanf vasprintf vfprintf vfscanf \
		integer_vfscanf vsnprintf vsprintf vsscanf) \
	$(or $(call matching,libc/stdio/ssprint_r.c libc/stdio/ssputs_r.c),libc/stdio/integer_vfprintf) \
	$(call from,libc/stdlib,dtoa gdtoa-gethex gdtoa-hexnan mprec strtod strtold) \
	$(call from,libc/string,memmem strcasestr strstr) $(call from,libc/search,qsort qsort_r) \
	$(call from,libc/locale,lnumeric locale localeconv) \
	$(filter-out $(foreach group,$(JOINED),$(JOINED_$(group))) %/e_sqrt %/ef_sqrt %/isgreater, \
		$(call matching,libm/common/*.c libm/math/*.c))
PARTS_arm := $(PARTS) libc/machine/arm/memcpy libc/machine/arm/setjmp
PARTS_host := $(PARTS)

FLAGS = -w -std=gnu11 -fno-stack-protector -D_COMPILING_NEWLIB -D_LIBC -DHAVE_FAST_FMA=0 \
	-isystem lib/libc/include -isystem $(SOURCE)/libc/include -I$(SOURCE)/libm/common \
	-I$(SOURCE)/include $(if $(filter libc/%,$*),-fno-builtin) $(FLAGS_$(notdir $*))
# A new NaN is negative on x86 and positive on ARM, so printf shows no sign for one.
FLAGS_vfprintf := -DSTRING_ONLY '-D__builtin_signbit(x)=0'
FLAGS_vfscanf := -DSTRING_ONLY
# The big integers behind %g and strtod must not touch the object's heap.
FLAGS_mprec := -D_calloc_r=tw__scratch_calloc

compile = $(call compile_$(TARGET),$(FLAGS) $1)
BINUTILS := $(BINUTILS_$(TARGET))
.DELETE_ON_ERROR:
.SECONDARY:

# A joined object's names are weak, so that a model may still have its own index() or gamma().
$(OUT)/libnewlib.a: $(PARTS_$(TARGET):%=$(OUT)/%.o)
	for part in $(JOINED:%=$(OUT)/libc/joined/%); do \
		$(BINUTILS)nm -j --defined-only --extern-only $$part.o >$$part.names && \
		$(BINUTILS)objcopy --weaken-symbols=$$part.names $$part.o || exit; \
	done
	$(BINUTILS)ar rcs $@.new $^ && mv $@.new $@

$(OUT)/%.o: $(SOURCE)/%.c
	mkdir -p $(@D) && $(compile)
$(OUT)/%.o: $(SOURCE)/%.S
	mkdir -p $(@D) && $(MODEL_CC_$(TARGET)) $(SEMANTICS_$(TARGET)) $(FLAGS) -c $< -o $@

# Compiled for integers only, these files define helpers that their full forms call.
$(OUT)/libc/stdio/integer_%.o: $(SOURCE)/libc/stdio/%.c
	mkdir -p $(@D) && $(call compile,-DINTEGER_ONLY -fno-builtin)

$(OUT)/libc/joined/%.c:
	mkdir -p $(@D) && printf '#include "%s.c"\n' $(JOINED_$*) >$@
$(OUT)/libc/joined/%.o: $(OUT)/libc/joined/%.c
	$(call compile,-iquote $(SOURCE) -fno-builtin)
