# SPDX-License-Identifier: Apache-2.0
find_package(tomlplusplus REQUIRED)

add_library(condroid_config STATIC
  apply.cpp
  borrowed_servers.cpp
  cgroups.cpp
  config.cpp
  export.cpp
  feeds.cpp
  last_good.cpp
  plan.cpp
  relay_options.cpp
  share_file.cpp
  share_notes.cpp
  toml_file.cpp
)
target_link_libraries(condroid_config
  PUBLIC condroid_android condroid_loader
  PRIVATE nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)
