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
install(FILES README.md LICENSE CITATION.cff TYPE DOC)

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)

execute_process(COMMAND ${PYTHON_EXECUTABLE} -c
  "import sys; major, minor = sys.version_info[:2]; print(f'python3 (>= {major}.{minor}~), python3 (<< {major}.{minor + 1})')"
  OUTPUT_VARIABLE this_python OUTPUT_STRIP_TRAILING_WHITESPACE)
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-gabor developers")
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= 3.10), ${this_python}, python3-numpy, python3-scipy, python3-matplotlib, python3-tqdm, python3-threadpoolctl, python3-yaml")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed, libliquid1")
include(CPack)
