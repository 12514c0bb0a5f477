# SPDX-License-Identifier: Apache-2.0
pkg_check_modules(xcb REQUIRED IMPORTED_TARGET xcb xcb-res)

add_library(condroid_display STATIC
  display_switch.cpp
  scene.cpp
  window_order.cpp
  x_server.cpp
)
target_link_libraries(condroid_display PUBLIC condroid_stack PRIVATE PkgConfig::xcb)
