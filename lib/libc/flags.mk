# The tools of the two targets that models are compiled for, ARM and the host, and the flags that
# give C the same semantics on both. Newlib is compiled again whenever this file changes.
CLANG ?= clang
# The linker optimises what clang has compiled, so clang-19 goes with ld.lld-19.
LLD ?= $(if $(filter clang-%,$(CLANG)),$(CLANG:clang-%=ld.lld-%),ld.lld)

# The host's compiler is clang because it evaluates arguments in the order that GCC does on ARM.
MODEL_CC_arm := $(ARM_PREFIX)gcc
MODEL_CC_host := $(CLANG)
MODEL_LD_arm := $(ARM_PREFIX)gcc
MODEL_LD_host := $(LLD)
BINUTILS_arm := $(ARM_PREFIX)
BINUTILS_host :=

# Each compiler would evaluate these for constant arguments with a maths library of its own.
INEXACT := acos acosh asin asinh atan atan2 atanh cbrt cos cosh erf erfc exp exp10 exp2 expm1 \
	fma fmax fmin gamma hypot j0 j1 jn lgamma log log10 log1p log2 pow pow10 sin sincos sinh \
	tan tanh tgamma y0 y1 yn
# Each compiler would assume that a new block is uninitialised, but these return zeroed blocks.
ALLOCATORS := malloc calloc realloc free aligned_alloc memalign posix_memalign

SEMANTICS := -O2 -fsigned-char -fno-short-enums -ffp-contract=off -fwrapv -fno-strict-aliasing \
	-fno-delete-null-pointer-checks -fno-pic -fno-asynchronous-unwind-tables \
	-ffunction-sections -fdata-sections -D__DYNAMIC_REENT__ -D__OBSOLETE_MATH=0 \
	$(addprefix -fno-builtin-,$(ALLOCATORS) $(foreach f,$(INEXACT),$f $ff $fl))
# int32_t is an int, as on the host, and not a long.
SEMANTICS_arm := $(ARM_CPU) $(SEMANTICS) $(foreach t,INT32 INT_LEAST32, \
	-U__$t_TYPE__ -D__$t_TYPE__=int -U__U$t_TYPE__ -D__U$t_TYPE__=unsigned \
	-U__$t_MAX__ -D__$t_MAX__=0x7fffffff -U__U$t_MAX__ -D__U$t_MAX__=0xffffffffU)
SEMANTICS_host := --target=x86_64-none-elf -nostdlibinc -mlong-double-64 -fno-finite-loops $(SEMANTICS)

# $(call compile_TARGET,FLAGS) makes plain object code of a C file. The host's has its accesses
# translated by the program TRANSLATOR, after the optimiser and before the code generator.
compile_arm = $(MODEL_CC_arm) $(SEMANTICS_arm) $1 -c $< -o $@
compile_host = $(MODEL_CC_host) $(SEMANTICS_host) $1 -S -emit-llvm $< -o $@.ll && \
	$(TRANSLATOR) $@.ll && $(MODEL_CC_host) $(SEMANTICS_host) -Qunused-arguments \
	-Xclang -disable-llvm-passes -c $@.ll -o $@ && rm $@.ll
