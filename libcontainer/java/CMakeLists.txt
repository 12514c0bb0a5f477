# SPDX-License-Identifier: Apache-2.0
find_package(Java 11 REQUIRED COMPONENTS Development)
find_package(JNI REQUIRED COMPONENTS JVM)
find_program(AIDL aidl REQUIRED)

# Java 8 is what Android takes. The cache makes the command known to the tests too.
set(CONDROID_JAVAC ${Java_JAVAC_EXECUTABLE} -J-XX:TieredStopAtLevel=1 --release 8 -encoding UTF-8
    -Xlint:all,-options $<$<BOOL:${CONDROID_WERROR}>:-Werror> CACHE INTERNAL "")
set(CONDROID_JAR ${PROJECT_BINARY_DIR}/lib/container.jar CACHE INTERNAL "")

set(aidl_file ${CMAKE_CURRENT_SOURCE_DIR}/android/util/IContainerManager.aidl)
set(proxy ${CMAKE_CURRENT_BINARY_DIR}/generated/android/util/IContainerManager.java)
add_custom_command(OUTPUT ${proxy} COMMAND ${AIDL} -ogenerated ${aidl_file} DEPENDS ${aidl_file}
                   VERBATIM)

# The tests' android.os stands in for Android's while compiling. -implicit:none keeps it out.
set(android_os ${PROJECT_SOURCE_DIR}/tests/java)
file(GLOB android_os_sources CONFIGURE_DEPENDS ${android_os}/android/os/*.java)
file(GLOB sources CONFIGURE_DEPENDS android/util/*.java)
set(jni_header ${CMAKE_CURRENT_BINARY_DIR}/include/android_util_Container.h)
add_custom_command(OUTPUT ${CONDROID_JAR} ${jni_header}
  COMMAND ${CMAKE_COMMAND} -E rm -rf classes include
  COMMAND ${CONDROID_JAVAC} -sourcepath ${android_os} -implicit:none -d classes -h include
          ${sources} ${proxy}
  COMMAND ${Java_JAR_EXECUTABLE} cf ${CONDROID_JAR} -C classes .
  DEPENDS ${sources} ${proxy} ${android_os_sources}
  COMMENT "Building container.jar" COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(container_jar ALL DEPENDS ${CONDROID_JAR} ${jni_header})

add_library(container_jni MODULE container_jni.cpp)
add_dependencies(container_jni container_jar)
target_include_directories(container_jni SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
target_link_libraries(container_jni PRIVATE container JNI::JNI)
set_target_properties(container_jni PROPERTIES INSTALL_RPATH $ORIGIN/..)

install(TARGETS container_jni DESTINATION ${CMAKE_INSTALL_LIBDIR}/jni COMPONENT libcontainer-jni)
install(FILES ${CONDROID_JAR} DESTINATION ${CMAKE_INSTALL_DATADIR}/java COMPONENT libcontainer-java)
install(FILES ${aidl_file} DESTINATION ${CMAKE_INSTALL_DATADIR}/aidl/android/util
        COMPONENT libcontainer-java)
