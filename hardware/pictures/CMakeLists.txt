# SPDX-License-Identifier: Apache-2.0
add_library(condroid_pictures STATIC
  decode_picture.cpp exif.cpp jpeg_file.cpp jpeg_markers.cpp planes.cpp png_file.cpp sizes.cpp)
# Plain names serve a static program too.
target_link_libraries(condroid_pictures PUBLIC condroid_base png z turbojpeg yuv)
