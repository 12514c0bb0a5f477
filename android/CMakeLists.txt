# SPDX-License-Identifier: Apache-2.0
pkg_check_modules(pugixml REQUIRED IMPORTED_TARGET pugixml)
pkg_check_modules(minizip REQUIRED IMPORTED_TARGET minizip)

add_library(condroid_android STATIC
  aidl.cpp
  container_releases.cpp
  dex.cpp
  features.cpp
  fragment.cpp
  gralloc.cpp
  init.cpp
  init_scripts.cpp
  interfaces.cpp
  jar.cpp
  jar_cache.cpp
  manifest.cpp
  media_profiles.cpp
  process_roots.cpp
  properties.cpp
  root.cpp
  servers.cpp
  service_contexts.cpp
  service_table.cpp
  vintf.cpp
)
target_link_libraries(condroid_android
  PUBLIC condroid_policy Threads::Threads
  PRIVATE PkgConfig::minizip PkgConfig::pugixml)
