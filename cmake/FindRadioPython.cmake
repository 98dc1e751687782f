# SPDX-License-Identifier: GPL-3.0-or-later
# Sets PYTHON_EXECUTABLE to an interpreter that imports GNU Radio. The first python3 on
# PATH is often another one.
if(NOT PYTHON_EXECUTABLE)
  execute_process(COMMAND bash ${PROJECT_SOURCE_DIR}/scripts/radio-python
                  OUTPUT_VARIABLE radio_python OUTPUT_STRIP_TRAILING_WHITESPACE
                  RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "No Python imports gnuradio. Run scripts/setup, or set PYTHON_EXECUTABLE.")
  endif()
  set(PYTHON_EXECUTABLE ${radio_python} CACHE FILEPATH "GNU Radio's Python")
endif()
