# SPDX-License-Identifier: Apache-2.0
# Debian has fmt only as a shared library, so the static worker compiles what it uses once more.
set(top ${PROJECT_SOURCE_DIR})
set(used base/error base/shell base/text base/utf16 binder/device binder/looper binder/object
    binder/parcel binder/protocol binder/remote binder/status binder/thread_state binder/write_read
    policy/hardware)
list(TRANSFORM used REPLACE .+ ${top}/\\0.cpp)
foreach(library IN ITEMS camera camera_metadata feed gralloc_buffer hal pictures)
  get_target_property(sources condroid_${library} SOURCES)
  get_target_property(folder condroid_${library} SOURCE_DIR)
  list(TRANSFORM sources PREPEND ${folder}/)
  list(APPEND used ${sources})
endforeach()

embed_program(worker main.cpp registration.cpp ${used})
target_compile_definitions(worker PRIVATE FMT_HEADER_ONLY)
target_compile_options(worker PRIVATE -ffunction-sections -fdata-sections -fno-semantic-interposition)
foreach(name IN ITEMS yuv turbojpeg png16 z)
  find_library(${name}_archive lib${name}.a REQUIRED)
  target_link_libraries(worker PRIVATE ${${name}_archive})
endforeach()
target_link_libraries(worker PRIVATE condroid_confined Threads::Threads)
