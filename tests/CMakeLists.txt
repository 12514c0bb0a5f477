# SPDX-License-Identifier: Apache-2.0
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
set(skip_status 77)

add_subdirectory(unit)
add_subdirectory(guest)
