# SPDX-License-Identifier: GPL-3.0-or-later
# A project of its own, which scripts/check-install builds against an installed gr-gabor.
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES C CXX)
find_package(gnuradio-gabor 1 REQUIRED)
add_executable(consumer main.cc)
target_link_libraries(consumer gnuradio::gnuradio-gabor)
