# SPDX-License-Identifier: Apache-2.0
add_library(condroid_gralloc_buffer STATIC gralloc_buffer.cpp)
target_link_libraries(condroid_gralloc_buffer PUBLIC condroid_feed)
