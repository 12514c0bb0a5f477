# SPDX-License-Identifier: Apache-2.0
add_library(condroid_hal STATIC
  gnss.cpp
  gnss_reports.cpp
  hal_object.cpp
  message_queue.cpp
  nmea_output.cpp
  sensor_list.cpp
  sensors.cpp
  shell_command.cpp
)
target_link_libraries(condroid_hal PUBLIC condroid_binder condroid_feed condroid_pictures)
