// The common subset of OpenCL C 1.2 and CUDA C that kernels are written in.
//
// Use no vector types and no `long` or plain `char`; `u8` to `i64` say what is meant. SHARED
// declares an array at the top of a kernel, and SHARED_POINTER points into one. Every work item of
// a group must reach each BARRIER(): lanes never run in lock step. A function that takes a SHARED
// array is TOGETHER, since PoCL may give all groups one copy of it unless the function is inlined.
//
// A struct moves in one wide access only if it is ALIGNED to its size. Otherwise each field takes
// an access of its own, whose stride wastes sectors and banks.
//
// Left to itself, NVIDIA's assembler may spill registers to keep more groups resident. A
// ROOMY_KERNEL asks it for only two, and a LONE_KERNEL, for groups of up to 1024, for one.

#ifdef __OPENCL_VERSION__

#pragma OPENCL FP_CONTRACT OFF

#define KERNEL(mostItems) __kernel void
#define ROOMY_KERNEL(mostItems) __kernel void
#define LONE_KERNEL(mostItems) __kernel void
#define FUNCTION static inline
#define TOGETHER FUNCTION __attribute__((always_inline))
#define ALIGNED(bytes) __attribute__((aligned(bytes)))
#define GLOBAL __global
#define SHARED __local
#define SHARED_POINTER __local
#define RESTRICT restrict
#define BARRIER() barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)
#define ITEM ((int)get_local_id(0))
#define GROUP ((int)get_group_id(0))
#define GROUP_SIZE ((int)get_local_size(0))

#define ATOMIC_ADD(at, value) atomic_add(at, value)
#define ATOMIC_MIN(at, value) atomic_min(at, value)
#define ATOMIC_OR(at, value) atomic_or(at, value)
#define ATOMIC_XOR(at, value) atomic_xor(at, value)
#define BITS_OF(real) as_int(real)
#define REAL_OF(bits) as_float(bits)
#define ROUND_TO_INT(real) convert_int_rte(real)
#define POPCOUNT(word) popcount(word)

typedef long i64;
typedef ulong u64;

#else

#define KERNEL(mostItems) extern "C" __global__ void __launch_bounds__(mostItems)
#define ROOMY_KERNEL(mostItems) extern "C" __global__ void __launch_bounds__(mostItems, 2)
#define LONE_KERNEL(mostItems) extern "C" __global__ void __launch_bounds__(mostItems, 1)
#define FUNCTION static __device__ __forceinline__
#define TOGETHER FUNCTION
#define ALIGNED(bytes) __align__(bytes)
#define GLOBAL
#define SHARED __shared__
#define SHARED_POINTER
#define RESTRICT __restrict__
#define BARRIER() __syncthreads()
#define ITEM ((int)threadIdx.x)
#define GROUP ((int)blockIdx.x)
#define GROUP_SIZE ((int)blockDim.x)

#define ATOMIC_ADD(at, value) atomicAdd(at, value)
#define ATOMIC_MIN(at, value) atomicMin(at, value)
#define ATOMIC_OR(at, value) atomicOr(at, value)
#define ATOMIC_XOR(at, value) atomicXor(at, value)
#define BITS_OF(real) __float_as_int(real)
#define REAL_OF(bits) __int_as_float(bits)
#define ROUND_TO_INT(real) __float2int_rn(real)
#define POPCOUNT(word) __popc(word)

typedef long long i64;
typedef unsigned long long u64;

#endif

typedef signed char i8;
typedef unsigned char u8;
typedef short i16;
typedef unsigned short u16;
typedef unsigned int u32;

typedef struct ALIGNED(16) {
  float at[4];
} FourFloats;
