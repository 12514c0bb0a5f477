# SPDX-License-Identifier: Apache-2.0
add_executable(condroid_bench camera.cpp commands.cpp crowd.cpp hardware.cpp main.cpp memory.cpp
                              neighbours.cpp phones.cpp proxy.cpp relay.cpp report.cpp rig.cpp
                              round_trips.cpp scale.cpp stack.cpp tracing.cpp)
target_link_libraries(condroid_bench PRIVATE
  condroid_camera condroid_containers condroid_hardware condroid_stack hal_clients
  nlohmann_json::nlohmann_json)
target_link_options(condroid_bench PRIVATE LINKER:--wrap=condroid_write_read)
