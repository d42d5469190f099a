/* A TWOS model in K&R C, spread over files as JPL's are. tests/lib/test_twos.py runs it. */
#include "twcommon.h"

extern ObjectType workerType, childType, laggardType, elderType, probeType;

ObjectType *objectTypeList[] = { &workerType, &childType, &laggardType, &elderType, &probeType, 0 };
