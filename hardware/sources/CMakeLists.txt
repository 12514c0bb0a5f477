# SPDX-License-Identifier: Apache-2.0
pkg_check_modules(pugixml REQUIRED IMPORTED_TARGET pugixml)

add_library(condroid_feed_sources STATIC
  colours.cpp
  csv.cpp
  date_time.cpp
  ffmpeg.cpp
  ffmpeg_log.cpp
  file_kind.cpp
  frame_writer.cpp
  gpx.cpp
  great_circle.cpp
  nmea.cpp
  nmea_log.cpp
  nmea_sentence.cpp
  nmea_sky.cpp
  nmea_stream.cpp
  options.cpp
  prepare_feed.cpp
  route.cpp
  sensor_log.cpp
  track_times.cpp
  webcam_format.cpp
  y4m_header.cpp
)
# GCC vectorizes loops of unknown length only at this level.
set_source_files_properties(colours.cpp PROPERTIES COMPILE_OPTIONS -O3)
target_link_libraries(condroid_feed_sources
  PUBLIC condroid_feed condroid_pictures PRIVATE PkgConfig::pugixml)

add_subdirectory(program)
