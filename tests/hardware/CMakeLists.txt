# SPDX-License-Identifier: Apache-2.0
# The HALs that the host serves. The unit tests run under the sanitizers.
add_compile_options(-O0)

add_library(hal_clients STATIC
  lib/camera_client.cpp lib/gnss_client.cpp lib/sensors_client.cpp lib/shell_client.cpp)
target_link_libraries(hal_clients PUBLIC condroid_binder)

sanitized_objects(hal_asan address,undefined,float-cast-overflow condroid_hal)
unit_test(hal hal_asan feed_asan manager_asan hal_clients)
sanitized_objects(camera_asan address,undefined condroid_camera condroid_gralloc_buffer)
unit_test(camera camera_asan hal_asan feed_asan manager_asan hal_clients)
unit_test(feed_policy condroid_runtime condroid_feed_sources)

add_executable(hal_client hal_client.cpp)
target_link_libraries(hal_client PRIVATE hal_clients)
add_executable(camera_app camera_app.cpp)
target_link_libraries(camera_app PRIVATE hal_clients)
guest_test(camera MODULE OPTIONS --needs camera KERNELS 6.12 LONG 6.1 newest)
guest_test(hardware MODULE OPTIONS --needs gpsd KERNELS 6.12 LONG 6.1 newest)
guest_test(hardware_faults MODULE RELEASE da777dd KERNELS newest LONG 6.1 6.12)
