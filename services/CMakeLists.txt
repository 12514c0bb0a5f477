# SPDX-License-Identifier: Apache-2.0
add_subdirectory(manager)
add_subdirectory(stack)
add_subdirectory(display)
