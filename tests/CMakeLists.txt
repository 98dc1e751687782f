# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Boost QUIET COMPONENTS unit_test_framework)
if(TARGET Boost::unit_test_framework)
  file(GLOB sources CONFIGURE_DEPENDS cxx/*.cc)
  add_executable(kernel_tests ${sources})
  target_compile_options(kernel_tests PRIVATE -O1)
  target_compile_definitions(kernel_tests PRIVATE
    GABOR_TUNING_TABLE="${PROJECT_SOURCE_DIR}/python/gabor/kernels/tuning.csv")
  target_link_libraries(kernel_tests gnuradio-gabor Boost::unit_test_framework)
  add_test(NAME kernels COMMAND kernel_tests)
else()
  message(WARNING "Boost.Test is missing, so the C++ tests are left out.")
endif()

if(NOT GABOR_PYTHON)
  return()
endif()

# scripts/setup makes the virtual environment, for the packages that Debian lacks.
set(python ${PYTHON_EXECUTABLE})
if(EXISTS ${PROJECT_BINARY_DIR}/venv/bin/python3)
  set(python ${PROJECT_BINARY_DIR}/venv/bin/python3)
endif()
# The tests start hundreds of Pythons. Bytecode kept in the build tree saves a third of each start.
set(environment PYTHONPATH=${PROJECT_BINARY_DIR}/python OPENBLAS_NUM_THREADS=1
  PYTHONDONTWRITEBYTECODE= PYTHONPYCACHEPREFIX=${PROJECT_BINARY_DIR}/bytecode)
file(GLOB files CONFIGURE_DEPENDS test_*.py)
foreach(file IN LISTS files)
  get_filename_component(name ${file} NAME_WE)
  string(REPLACE test_ "" name ${name})
  add_test(NAME ${name} COMMAND ${python} -m pytest -q -m "not long" ${file})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
  # Slow tests get a label of their own, which scripts/test leaves out.
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(STRINGS ${file} long_runs REGEX "mark\\.long")
  if(long_runs)
    add_test(NAME ${name}-long COMMAND ${python} -m pytest -q -m long ${file})
    set_tests_properties(${name}-long PROPERTIES
      TIMEOUT 2400 ENVIRONMENT "${environment}" LABELS long)
  endif()
endforeach()
# The longest go first, so that all cores finish together.
set_tests_properties(cli simulation usrp other_tools examples link_protocol check_radio
  PROPERTIES COST 100)
# Ping keeps to the wall clock, so the virtual air must not be slowed by other tests.
set_tests_properties(two_way-long PROPERTIES RUN_SERIAL ON)
