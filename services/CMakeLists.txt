# SPDX-License-Identifier: Apache-2.0
add_subdirectory(manager)
add_subdirectory(android)
add_subdirectory(containers)
add_subdirectory(stack)
add_subdirectory(display)
