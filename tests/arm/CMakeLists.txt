# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels and their tests alone, for scripts/check-arm. The headers are this machine's, and
# ARM_ROOT holds the libraries.
cmake_minimum_required(VERSION 3.18)
project(gabor-arm LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)
set(root ${PROJECT_SOURCE_DIR}/../..)
include(${root}/cmake/KernelOptions.cmake)
add_compile_options(-Wall -Wextra -Wno-psabi -idirafter /usr/include)
include_directories(${root}/include ${root}/lib)

file(GLOB sources CONFIGURE_DEPENDS ${root}/lib/kernels/*/*.cc)
add_library(kernels STATIC ${sources})
target_compile_options(kernels PRIVATE -O2 ${kernel_options})

add_executable(kernel_tests ../cxx/main.cc ../cxx/numerics.cc ../cxx/fuzz.cc)
target_compile_definitions(kernel_tests PRIVATE BOOST_TEST_DYN_LINK
  GABOR_TUNING_TABLE="${root}/python/gabor/kernels/tuning.csv")
set(folder ${ARM_ROOT}/usr/lib/aarch64-linux-gnu)
file(GLOB libraries ${folder}/libgnuradio-fft.so.* ${folder}/libfftw3f.so.* ${folder}/libvolk.so.*
                    ${folder}/libfmt.so.* ${folder}/libboost_unit_test_framework.so.*)
target_link_libraries(kernel_tests kernels ${libraries} pthread -Wl,--allow-shlib-undefined
                      -Wl,-rpath-link,${folder}:${ARM_ROOT}/lib/aarch64-linux-gnu)
