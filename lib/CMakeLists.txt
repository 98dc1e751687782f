# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB sources CONFIGURE_DEPENDS kernels/*/*.cc blocks/*.cc)
add_library(gnuradio-gabor SHARED ${sources})
add_library(gnuradio::gnuradio-gabor ALIAS gnuradio-gabor)
target_include_directories(gnuradio-gabor PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-gabor PUBLIC cxx_std_17)
target_link_libraries(gnuradio-gabor
  PUBLIC gnuradio::gnuradio-runtime
  PRIVATE gnuradio::gnuradio-fft PkgConfig::FFTW)

include(${PROJECT_SOURCE_DIR}/cmake/KernelOptions.cmake)
target_compile_options(gnuradio-gabor PRIVATE ${kernel_options})
# Calls from one kernel to another then go straight there, and not through a table.
target_link_options(gnuradio-gabor PRIVATE LINKER:-Bsymbolic-functions)

if(SKBUILD) # in a wheel the library lies beside the extension
  install(TARGETS gnuradio-gabor LIBRARY DESTINATION gnuradio/gabor)
else()
  set_target_properties(gnuradio-gabor PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  install(TARGETS gnuradio-gabor EXPORT gnuradio-gabor)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE)
endif()
