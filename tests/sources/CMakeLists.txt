# SPDX-License-Identifier: Apache-2.0
# Feeds, and where their data comes from. The unit tests run under the sanitizers.
add_compile_options(-O0)

sanitized_objects(feed_asan address,undefined,float-cast-overflow
  condroid_feed condroid_feed_sources condroid_pictures)
foreach(name IN ITEMS feed_file feed_values gpx nmea prepare_feed sensor_log sources_fuzz)
  unit_test(${name} feed_asan)
endforeach()

add_executable(live_feed live_feed.cpp)
target_link_libraries(live_feed PRIVATE condroid_feed)
add_executable(run_source run_source.cpp)
target_link_libraries(run_source PRIVATE condroid_launcher)
foreach(name IN ITEMS pseudo_terminal sensor_hub)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE condroid_base)
endforeach()
guest_test(sources OPTIONS --needs gpsd KERNELS 6.12 LONG 6.1 newest)
