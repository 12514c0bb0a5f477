# SPDX-License-Identifier: Apache-2.0
add_library(condroid_feed STATIC feed_file.cpp frames.cpp inputs.cpp mapping.cpp values.cpp)
target_link_libraries(condroid_feed PUBLIC condroid_channels)
