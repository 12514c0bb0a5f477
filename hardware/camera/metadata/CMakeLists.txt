# SPDX-License-Identifier: Apache-2.0
add_library(condroid_camera_metadata STATIC characteristics.cpp controls.cpp format.cpp settings.cpp)
