# SPDX-License-Identifier: Apache-2.0
# A program of its own, so that condroid-bpf does not load these libraries.
pkg_check_modules(source_libraries REQUIRED IMPORTED_TARGET libgps libiio libudev)

add_executable(condroid-source
  gpsd_source.cpp
  iio_device.cpp
  iio_sensor.cpp
  iio_source.cpp
  listeners.cpp
  main.cpp
  nmea_source.cpp
  video_source.cpp
  webcam.cpp
  webcam_source.cpp
)
target_link_libraries(condroid-source PRIVATE
  condroid_confined condroid_feed_sources PkgConfig::source_libraries)
install(TARGETS condroid-source)
