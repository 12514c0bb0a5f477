# SPDX-License-Identifier: Apache-2.0
# The product as one program that needs no library: see scripts/lib/cross.sh.
cmake_minimum_required(VERSION 3.25)
project(condroid-static LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_DEBUG "")
cmake_path(GET CMAKE_CURRENT_SOURCE_DIR PARENT_PATH top)
find_package(Threads REQUIRED)
add_compile_options(-ffunction-sections -fdata-sections -Wno-psabi)
add_link_options(LINKER:--gc-sections)

# Debian has these three as shared libraries only.
add_library(fmt::fmt INTERFACE IMPORTED)
add_compile_definitions(FMT_HEADER_ONLY)
add_library(tomlplusplus::tomlplusplus INTERFACE IMPORTED)
foreach(package IN ITEMS fmt tomlplusplus)
  file(TOUCH ${CMAKE_FIND_PACKAGE_REDIRECTS_DIR}/${package}-config.cmake)
endforeach()

if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL arm)
  # Those that the static libraries need in turn.
  foreach(name IN ITEMS elf z Xau Xdmcp)
    find_library(${name}_archive ${name} REQUIRED)
    string(APPEND CMAKE_CXX_STANDARD_LIBRARIES " \"${${name}_archive}\"")
  endforeach()

  set(BUILD_TESTING OFF)
  set(CONDROID_JAVA OFF)
  set(CONDROID_HARDWARE OFF)
  set(CONDROID_NODE OFF)
  add_subdirectory(${top} product EXCLUDE_FROM_ALL)
endif()
add_subdirectory(${top}/tests/static tests EXCLUDE_FROM_ALL)
