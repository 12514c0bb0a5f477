# SPDX-License-Identifier: Apache-2.0
option(CONDROID_HARDWARE "Serve containers a GPS, sensors and a camera from the host" ON)
if(NOT CONDROID_HARDWARE)
  add_library(condroid_hardware STATIC absent/absent.cpp)
  target_link_libraries(condroid_hardware PUBLIC condroid_policy)
  return()
endif()

add_subdirectory(feed)
add_subdirectory(hal)
add_subdirectory(pictures)
add_subdirectory(allocator)
add_subdirectory(camera)
add_subdirectory(sources)
add_subdirectory(worker)

add_library(condroid_hardware STATIC helpers.cpp status.cpp supervisor.cpp)
target_link_libraries(condroid_hardware
  PUBLIC condroid_policy
  PRIVATE condroid_allocator condroid_feed condroid_feed_sources condroid_launcher worker_image)
