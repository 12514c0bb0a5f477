# SPDX-License-Identifier: Apache-2.0
add_subdirectory(metadata)

find_library(yuv_library yuv REQUIRED)
find_library(turbojpeg_library turbojpeg REQUIRED)
add_library(condroid_camera STATIC
  camera_parcels.cpp
  device.cpp
  provider.cpp
  renderer.cpp
  session.cpp
  test_picture.cpp
)
target_link_libraries(condroid_camera
  PUBLIC condroid_camera_metadata condroid_gralloc_buffer condroid_hal
  PRIVATE ${turbojpeg_library} ${yuv_library})
