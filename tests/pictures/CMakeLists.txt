# SPDX-License-Identifier: Apache-2.0
# The sources of a camera's pictures. The unit tests run under the sanitizers.
add_compile_options(-O0)

add_executable(camera_feed camera_feed.cpp)
target_link_libraries(camera_feed PRIVATE condroid_feed_sources)
guest_test(camera_sources OPTIONS --needs camera KERNELS 6.12 LONG 6.1 newest)

foreach(name IN ITEMS camera_feeds camera_frames decode_picture)
  unit_test(${name} feed_asan)
endforeach()
