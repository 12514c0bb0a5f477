# SPDX-License-Identifier: Apache-2.0
cmake_minimum_required(VERSION 3.25)
project(condroid-bpf VERSION 0.2.0 LANGUAGES C CXX)

option(CONDROID_WERROR "Treat compiler warnings as errors" OFF)
option(BUILD_TESTING "Build the tests" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers
                    $<$<BOOL:${CONDROID_WERROR}>:-Werror>)
include_directories(${PROJECT_SOURCE_DIR})

# Includes point one way: each folder may use only those above it.
add_subdirectory(base)
add_subdirectory(kmod-container)
add_subdirectory(binder)
add_subdirectory(bpf)
add_subdirectory(libcontainer)
add_subdirectory(policy)
add_subdirectory(loader)
add_subdirectory(config)
add_subdirectory(inspect)
add_subdirectory(services)
add_subdirectory(runtime)
add_subdirectory(cli)
add_subdirectory(dist)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
