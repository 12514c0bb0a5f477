# SPDX-License-Identifier: Apache-2.0
find_package(Java REQUIRED COMPONENTS Development)
find_package(JNI REQUIRED COMPONENTS JVM)

add_library(android_os_jni MODULE android_os_jni.cpp)
target_link_libraries(android_os_jni PRIVATE condroid_binder JNI::JNI)
set_target_properties(android_os_jni PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.java)
add_custom_command(OUTPUT classes/SdkShell.class
  COMMAND ${CONDROID_JAVAC} -classpath ${CONDROID_JAR} -d classes ${sources}
  DEPENDS ${sources} container_jar ${CONDROID_JAR}
  COMMENT "Building the Java tests" COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(java_tests ALL DEPENDS classes/SdkShell.class)

add_test(NAME unit.java_layer_adjuster
  COMMAND ${Java_JAVA_EXECUTABLE} -classpath ${CONDROID_JAR}:classes LayerAdjusterTest)
add_test(NAME unit.java_jar_content COMMAND ${Java_JAR_EXECUTABLE} tf ${CONDROID_JAR})
set_tests_properties(unit.java_layer_adjuster unit.java_jar_content PROPERTIES LABELS unit)
set_tests_properties(unit.java_jar_content PROPERTIES
  PASS_REGULAR_EXPRESSION "android/util/IContainerManager.Stub.Proxy.class"
  FAIL_REGULAR_EXPRESSION "android/os")
