// SPDX-License-Identifier: Apache-2.0
// The native methods of android.util.Container. javac writes the header, so neither side can drift.
#include "android_util_Container.h"

#include "container/Container.h"

#include <cerrno>
#include <new>

using android::PositionWatcher;

static_assert(android_util_Container_ERROR_NOT_PERMITTED == -EPERM);
static_assert(android_util_Container_ERROR_NOT_REGISTERED == -ENOENT);
static_assert(android_util_Container_ERROR_NO_DRIVER == -ENODEV);
static_assert(android_util_Container_ERROR_INVALID_ID == -EINVAL);
static_assert(android_util_Container_ERROR_TIMED_OUT == -ETIMEDOUT);
static_assert(android_util_Container_ERROR_CANCELED == -ECANCELED);
static_assert(android_util_Container_MAX_CONTAINERS == android::kMaxContainers);

jint Java_android_util_Container_getCurrentContainer(JNIEnv*, jclass) {
    return android::getCurrentContainer();
}

jint Java_android_util_Container_registerContainer(JNIEnv*, jclass, jint id) {
    return android::registerContainer(id);
}

jint Java_android_util_Container_unregisterContainer(JNIEnv*, jclass, jint id) {
    return android::unregisterContainer(id);
}

jint Java_android_util_Container_getFrontContainer(JNIEnv*, jclass) {
    return android::getFrontContainer();
}

jint Java_android_util_Container_setFrontContainer(JNIEnv*, jclass, jint id) {
    return android::setFrontContainer(id);
}

jint Java_android_util_Container_getContainerPosition(JNIEnv*, jclass, jint id) {
    return android::getContainerPosition(id);
}

jint Java_android_util_Container_waitForNewPosition(JNIEnv*, jclass, jint id) {
    // The virtual machine uses signals itself, so a signal must not end the wait.
    for (;;)
        if (const int position = android::waitForNewPosition(id); position != -EINTR)
            return position;
}

jlong Java_android_util_Container_createWatcher(JNIEnv* env, jclass, jint id) {
    try {
        return reinterpret_cast<jlong>(new PositionWatcher(id));
    } catch (const std::bad_alloc&) {
        env->ThrowNew(env->FindClass("java/lang/OutOfMemoryError"), "PositionWatcher");
        return 0;
    }
}

jint Java_android_util_Container_awaitWatcher(JNIEnv*, jclass, jlong watcher, jint timeout_ms) {
    return reinterpret_cast<PositionWatcher*>(watcher)->wait(timeout_ms);
}

void Java_android_util_Container_cancelWatcher(JNIEnv*, jclass, jlong watcher) {
    reinterpret_cast<PositionWatcher*>(watcher)->cancel();
}

void Java_android_util_Container_destroyWatcher(JNIEnv*, jclass, jlong watcher) {
    delete reinterpret_cast<PositionWatcher*>(watcher);
}
