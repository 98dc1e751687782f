# SPDX-License-Identifier: GPL-3.0-or-later
# find_package support, the uninstall target and the Debian package.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-gabor)
install(EXPORT gnuradio-gabor NAMESPACE gnuradio:: DESTINATION ${config_dir}
        FILE gnuradio-gaborTargets.cmake)
write_basic_package_version_file(gnuradio-gaborConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES cmake/gnuradio-gaborConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-gaborConfigVersion.cmake
        DESTINATION ${config_dir})
install(DIRECTORY docs TYPE DOC PATTERN *.1 EXCLUDE)
install(FILES MANIFEST.yml RENAME MANIFEST-${PROJECT_VERSION}.yml
        DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/manifests/gabor)
install(FILES README.md LICENSE CITATION.cff cmake/copyright TYPE DOC)

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)

execute_process(COMMAND ${PYTHON_EXECUTABLE} -c
  "import sys; major, minor = sys.version_info[:2]; print(f'python3 (>= {major}.{minor}~), python3 (<< {major}.{minor + 1})')"
  OUTPUT_VARIABLE this_python OUTPUT_STRIP_TRAILING_WHITESPACE)

# What Debian's policy asks of a package. Its maintainer is whoever builds it.
set(CPACK_PACKAGE_CONTACT "The gr-gabor developers <nobody@gr-gabor.invalid>"
    CACHE STRING "The Debian package's maintainer")
string(TIMESTAMP today "%a, %d %b %Y %H:%M:%S +0000" UTC)
set(debian ${PROJECT_BINARY_DIR}/debian)
file(WRITE ${debian}/shlibs "libgnuradio-gabor ${PROJECT_VERSION_MAJOR} gr-gabor (>= ${PROJECT_VERSION})\n")
file(WRITE ${debian}/triggers "activate-noawait ldconfig\n")
file(WRITE ${debian}/changelog "gr-gabor (${PROJECT_VERSION}) unstable; urgency=medium\n\n"
     "  * Build this version from its source.\n\n -- ${CPACK_PACKAGE_CONTACT}  ${today}\n")
execute_process(COMMAND gzip -9nf ${debian}/changelog)
install(FILES ${debian}/changelog.gz TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "A precoded Gabor multicarrier link with an iterative packet receiver, for
channels such as those between fast vehicles. It comes with GRC blocks, a
two-way link, a channel sounder, a channel emulator and a simulator.")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "GNU Radio modem for channels that change within a packet")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm
    ${PROJECT_BINARY_DIR}/debian/shlibs ${PROJECT_BINARY_DIR}/debian/triggers)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= 3.10), ${this_python}, python3-numpy, python3-scipy, python3-matplotlib, python3-tqdm, python3-threadpoolctl, python3-yaml")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, uhd-soapysdr, python3-distributed, libliquid1")
include(CPack)
