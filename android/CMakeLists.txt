# SPDX-License-Identifier: Apache-2.0
pkg_check_modules(pugixml REQUIRED IMPORTED_TARGET pugixml)

add_library(condroid_android STATIC
  fragment.cpp
  init.cpp
  manifest.cpp
  properties.cpp
  root.cpp
  servers.cpp
  service_contexts.cpp
  service_table.cpp
  vintf.cpp
)
target_link_libraries(condroid_android PUBLIC condroid_policy PRIVATE PkgConfig::pugixml)
