# SPDX-License-Identifier: GPL-3.0-or-later
# Removes what the last install from this build folder put in place.
cmake_minimum_required(VERSION 3.18)
if(NOT EXISTS install_manifest.txt)
  message(FATAL_ERROR "Nothing was installed from this build folder.")
endif()
file(STRINGS install_manifest.txt files ENCODING UTF-8)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")
file(REMOVE ${files})

# Our own folders go too, unless they hold something else. An empty gnuradio/gabor would
# still import.
foreach(file IN LISTS files)
  get_filename_component(folder "${file}" DIRECTORY)
  while(folder MATCHES "/(gnuradio/|manifests/|gr-|gnuradio-)gabor(/|$)")
    if(folder MATCHES "/gnuradio/gabor(/|$)")
      file(REMOVE_RECURSE "${folder}/__pycache__")
    endif()
    file(GLOB left "${folder}/*")
    if(left)
      break()
    endif()
    file(REMOVE_RECURSE "${folder}")
    get_filename_component(folder "${folder}" DIRECTORY)
  endwhile()
endforeach()
