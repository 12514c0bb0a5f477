# SPDX-License-Identifier: Apache-2.0
# Programs that the container stack's guest tests run.
find_package(doctest REQUIRED)
add_compile_options(-O0)

add_executable(stack_guest_test binding_test.cpp driver_test.cpp library_test.cpp waiting_test.cpp)
target_link_libraries(stack_guest_test PRIVATE unit_main container Threads::Threads)

add_executable(stack_compat_test compat_test.c)
target_compile_definitions(stack_compat_test PRIVATE _FILE_OFFSET_BITS=64)
target_compile_options(stack_compat_test PRIVATE -m32)
target_link_options(stack_compat_test PRIVATE -m32)

add_executable(sdk_shell sdk_shell.cpp)
target_link_libraries(sdk_shell PRIVATE container)
