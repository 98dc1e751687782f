# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)

file(STRINGS python/gabor/_version.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(gr-gabor VERSION ${version} LANGUAGES C CXX
        DESCRIPTION "A GNU Radio modem for channels that change within a packet")

option(GABOR_TESTS "Build the tests" ON)
option(GABOR_PYTHON "Build the Python package, GRC blocks and command" ON)
option(GABOR_WERROR "Treat compiler warnings as errors" OFF)
option(GABOR_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(GABOR_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON) # for clang-tidy and editors

include(GNUInstallDirs)
include(cmake/FindRadioPython.cmake)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f)

# -Wpsabi warns of vectors passed by value, which here happens only in inlined code.
add_compile_options(-Wall -Wextra -Wno-psabi $<$<BOOL:${GABOR_WERROR}>:-Werror>)
if(GABOR_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow
                      -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
elseif(GABOR_SANITIZE_THREADS)
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
endif()

add_subdirectory(lib)
if(GABOR_PYTHON)
  add_subdirectory(python)
endif()
if(GABOR_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(NOT SKBUILD)
  include(cmake/Packaging.cmake)
endif()
