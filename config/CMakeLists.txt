# SPDX-License-Identifier: Apache-2.0
find_package(tomlplusplus REQUIRED)

add_library(condroid_config STATIC
  apply.cpp
  cgroups.cpp
  config.cpp
  export.cpp
  hook.cpp
  hook_input.cpp
  plan.cpp
  service_contexts.cpp
  share_file.cpp
  text_file.cpp
)
target_link_libraries(condroid_config
  PUBLIC condroid_loader
  PRIVATE nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)
