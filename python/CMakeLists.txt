# SPDX-License-Identifier: GPL-3.0-or-later

# GNU Radio's types are visible only to the pybind11 that it was built with. That is the
# system's, never one that pip put on the search path.
find_package(pybind11 CONFIG REQUIRED NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH
             NO_SYSTEM_ENVIRONMENT_PATH NO_PACKAGE_ROOT_PATH NO_CMAKE_PACKAGE_REGISTRY
             HINTS ${Gnuradio_DIR}/../pybind11 ${Gnuradio_DIR}/../../../../lib/cmake/pybind11
                   ${Gnuradio_DIR}/../../../share/cmake/pybind11)

set(package ${PROJECT_BINARY_DIR}/python/gnuradio/gabor)
file(GLOB bindings CONFIGURE_DEPENDS gabor/bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${bindings})
target_link_libraries(_native PRIVATE gnuradio-gabor)
target_compile_options(_native PRIVATE -O1) # glue only, and slow to compile
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})

# The build tree links to the sources, so a change in Python needs no rebuild.
file(MAKE_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/gabor gabor/*)
list(REMOVE_ITEM entries bindings __pycache__)
file(GLOB links ${package}/*)
foreach(link IN LISTS links)
  if(IS_SYMLINK ${link} AND NOT EXISTS ${link})
    file(REMOVE ${link})
  endif()
endforeach()
foreach(entry IN LISTS entries)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/gabor/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

if(SKBUILD)
  set(site .)
  set(data ${SKBUILD_DATA_DIR}/share)
  set(library_from_package .)
else()
  # Where this Python looks for packages under the prefix, or would if it were told to.
  execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "
import os, site, sys
lib = os.path.join(os.path.normpath(sys.argv[1]), 'lib', '')
known = [path for path in site.getsitepackages() if path.startswith(lib)]
print(os.path.relpath(known[0], sys.argv[1]) if known else 'lib/python3/dist-packages')"
    ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE site OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(data ${CMAKE_INSTALL_DATADIR})
  file(RELATIVE_PATH library_from_package /${site}/gnuradio/gabor /${CMAKE_INSTALL_LIBDIR})
  file(RELATIVE_PATH site_from_bin /${CMAKE_INSTALL_BINDIR} /${site})
  configure_file(gr-gabor.in gr-gabor @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr-gabor TYPE BIN)
endif()

set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN/${library_from_package}")
install(TARGETS _native LIBRARY DESTINATION ${site}/gnuradio/gabor)
install(DIRECTORY gabor DESTINATION ${site}/gnuradio
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/grc/ DESTINATION ${data}/gnuradio/grc/blocks)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/examples/ DESTINATION ${data}/gr-gabor/examples
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
add_custom_command(OUTPUT gr-gabor.1.gz DEPENDS ${PROJECT_SOURCE_DIR}/docs/gr-gabor.1
                   COMMAND gzip -9nc ${PROJECT_SOURCE_DIR}/docs/gr-gabor.1 > gr-gabor.1.gz)
add_custom_target(man_page ALL DEPENDS gr-gabor.1.gz)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/gr-gabor.1.gz DESTINATION ${data}/man/man1)

# The virtual radio's SoapySDR driver lies beside the extension, which loads it when it is needed.
pkg_check_modules(SOAPY QUIET IMPORTED_TARGET SoapySDR)
if(SOAPY_FOUND)
  file(GLOB driver CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lib/virtual_radio/*.cc)
  add_library(gabor_virtual MODULE ${driver})
  target_link_libraries(gabor_virtual PRIVATE PkgConfig::SOAPY)
  set_target_properties(gabor_virtual PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
  install(TARGETS gabor_virtual LIBRARY DESTINATION ${site}/gnuradio/gabor)
else()
  message(STATUS "SoapySDR's headers are missing, so there is no virtual radio.")
endif()
