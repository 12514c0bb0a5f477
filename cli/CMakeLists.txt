# SPDX-License-Identifier: Apache-2.0
find_package(CLI11 REQUIRED)
pkg_check_modules(libevent REQUIRED IMPORTED_TARGET libevent)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(condroid-bpf ${sources})
target_compile_definitions(condroid-bpf PRIVATE CONDROID_VERSION="${PROJECT_VERSION}")
target_link_libraries(condroid-bpf PRIVATE
  CLI11::CLI11
  condroid_base
  condroid_display
  condroid_config
  condroid_containers
  condroid_inspect
  condroid_loader
  condroid_manager
  condroid_runtime
  nlohmann_json::nlohmann_json
  PkgConfig::libevent
)
install(TARGETS condroid-bpf)
