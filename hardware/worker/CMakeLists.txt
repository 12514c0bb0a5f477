# SPDX-License-Identifier: Apache-2.0
# Debian has fmt only as a shared library, so the static worker compiles what it uses once more.
set(top ${PROJECT_SOURCE_DIR})
set(used base/error base/shell base/text base/utf16 binder/device binder/looper binder/object
    binder/parcel binder/protocol binder/remote binder/status binder/thread_state binder/write_read
    policy/hardware)
list(TRANSFORM used REPLACE .+ ${top}/\\0.cpp)
foreach(folder IN ITEMS feed hal)
  get_target_property(sources condroid_${folder} SOURCES)
  list(TRANSFORM sources PREPEND ${top}/hardware/${folder}/)
  list(APPEND used ${sources})
endforeach()

embed_program(worker main.cpp registration.cpp ${used})
target_compile_definitions(worker PRIVATE FMT_HEADER_ONLY)
target_compile_options(worker PRIVATE -ffunction-sections -fdata-sections -fno-semantic-interposition)
target_link_libraries(worker PRIVATE condroid_confined Threads::Threads)
