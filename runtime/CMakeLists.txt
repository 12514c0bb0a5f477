# SPDX-License-Identifier: Apache-2.0
add_library(condroid_runtime STATIC
  child.cpp
  engines.cpp
  host.cpp
  invocation.cpp
  loan.cpp
  lxc.cpp
  outfit.cpp
  spec.cpp
  waydroid.cpp
)
target_link_libraries(condroid_runtime PUBLIC condroid_android nlohmann_json::nlohmann_json)

add_executable(condroid-runtime main.cpp)
target_link_libraries(condroid-runtime PRIVATE condroid_runtime)
install(TARGETS condroid-runtime)
