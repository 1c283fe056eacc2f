cmake_minimum_required(VERSION 3.16)
project(softbit CXX)

set(SOFTBIT_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
option(SOFTBIT_WERROR "Treat warnings as errors" OFF)
option(SOFTBIT_AVX512 "Build the AVX-512 kernels" ON)
option(SOFTBIT_PORTABLE "Link for other machines, whose C++ library may be older" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# A kernel fuses a multiply and an add only where it says so, since that changes the rounding.
add_compile_options(-Wall -Wextra -Wno-psabi -ffp-contract=off -fno-math-errno)
# GCC 12 would report the deliberately undefined operands of its own intrinsics.
add_compile_options(-Wno-init-self)
if(SOFTBIT_WERROR)
  add_compile_options(-Werror)
endif()
if(SOFTBIT_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1")
  add_compile_options(-fsanitize=${SOFTBIT_SANITIZE} -fno-sanitize-recover=all)
  # These cost a third of the time to compile, and AddressSanitizer sees the accesses that follow.
  add_compile_options(-fno-sanitize=pointer-overflow,null,object-size)
  add_compile_definitions(SOFTBIT_SANITIZED)
  add_link_options(-fsanitize=${SOFTBIT_SANITIZE})
endif()
include_directories(kernels)

file(GLOB runtime CONFIGURE_DEPENDS kernels/runtime/*.cpp kernels/runtime/gpu/*.cpp)
file(GLOB families CONFIGURE_DEPENDS kernels/*.cpp kernels/*/*.cpp)
list(REMOVE_ITEM families ${runtime})

# GCC 12 fuses complex products that it vectorises, whatever -ffp-contract says. The demodulator's
# feedback loops and the DFT resampler's tables must round alike everywhere.
file(GLOB unfused CONFIGURE_DEPENDS kernels/demodulate/*.cpp kernels/resample/midpoints.cpp)
set_source_files_properties(${unfused} PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)

# Lowest first: where several objects hold one inline function of the standard library, the linker
# keeps the first, which must run on every processor.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(instruction_sets baseline avx2)
  if(SOFTBIT_AVX512)
    list(APPEND instruction_sets avx512)
  else()
    set_source_files_properties(kernels/runtime/isa.cpp PROPERTIES COMPILE_OPTIONS -DSOFTBIT_NO_AVX512)
  endif()
  set(flags_baseline -msse4.2 -mpopcnt)
  set(flags_avx2 ${flags_baseline} -mavx2 -mfma -mbmi -mbmi2 -mpclmul)
  set(flags_avx512 ${flags_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl -mavx512vbmi -mgfni)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  set(instruction_sets baseline)
else()
  message(FATAL_ERROR "Softbit runs on x86-64 and 64-bit ARM, not on ${CMAKE_SYSTEM_PROCESSOR}.")
endif()

set(precompiled kernels/runtime/precompiled.h)
if(CMAKE_CXX_COMPILER_LAUNCHER MATCHES "ccache")
  # CMake would name it by its absolute path, and no two trees could share the cache.
  set(precompiled <runtime/precompiled.h>)
endif()

foreach(isa ${instruction_sets})
  add_library(${isa} OBJECT ${families})
  target_compile_options(${isa} PRIVATE ${flags_${isa}})
  target_compile_definitions(${isa} PRIVATE SOFTBIT_ISA=${isa})
  target_precompile_headers(${isa} PRIVATE ${precompiled})
  list(APPEND objects $<TARGET_OBJECTS:${isa}>)
endforeach()

execute_process(
  COMMAND node -p "require('node-api-headers').include_dir + ';' + path.resolve(require('node-addon-api').include_dir)"
  WORKING_DIRECTORY ${CMAKE_SOURCE_DIR}
  OUTPUT_VARIABLE node_headers
  OUTPUT_STRIP_TRAILING_WHITESPACE)

find_package(Threads REQUIRED)
add_library(runtime OBJECT ${runtime})
target_include_directories(runtime SYSTEM PRIVATE ${node_headers})
target_precompile_headers(runtime PRIVATE <napi.h> <algorithm> <condition_variable> <map> <span> <variant>)
# It only passes work along, so the fullest optimisation would not repay its time to compile.
target_compile_options(runtime PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(runtime PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS
                                           NODE_ADDON_API_CPP_EXCEPTIONS_ALL)

add_library(softbit MODULE $<TARGET_OBJECTS:runtime> ${objects})
set_target_properties(softbit PROPERTIES PREFIX "" SUFFIX ".node")
target_link_libraries(softbit PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
if(APPLE)
  target_link_options(softbit PRIVATE -undefined dynamic_lookup)
else()
  # A thread left in a hung GPU driver may return after the worker that loaded us has ended.
  target_link_options(softbit PRIVATE -Wl,-z,nodelete)
  if(SOFTBIT_PORTABLE)
    # Node has loaded the system's C++ library, and none of our calls may bind to that one.
    target_link_options(softbit PRIVATE -static-libstdc++ -Wl,--exclude-libs,ALL -Wl,-Bsymbolic)
    # The library's random device, which we never use, would ask for glibc 2.36.
    target_link_options(softbit PRIVATE -Wl,--gc-sections)
  endif()
endif()
