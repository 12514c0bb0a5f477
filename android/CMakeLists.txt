# SPDX-License-Identifier: Apache-2.0
pkg_check_modules(tinyxml2 REQUIRED IMPORTED_TARGET tinyxml2)

add_library(condroid_android STATIC
  fragment.cpp
  init.cpp
  manifest.cpp
  properties.cpp
  root.cpp
  service_contexts.cpp
  vintf.cpp
)
target_link_libraries(condroid_android PUBLIC condroid_policy PRIVATE PkgConfig::tinyxml2)
