// SPDX-License-Identifier: Apache-2.0
#pragma once

// All that the module uses of Android's libc and libdl, whose headers Debian lacks. CMakeLists.txt
// has the same functions, for the linker.

#ifdef __ANDROID__

#include <stddef.h>

enum {
    ENOMEM = 12,
    EINVAL = 22,
    LOG_ERR = 3,
#ifdef __LP64__
    RTLD_NOW = 2,
#else
    RTLD_NOW = 0,
#endif
};

typedef struct {
    const char* dli_fname;
    void* dli_fbase;
    const char* dli_sname;
    void* dli_saddr;
} Dl_info;

int dladdr(const void* address, Dl_info* info);
char* dlerror(void);
void* dlopen(const char* path, int flags);
void* dlsym(void* library, const char* name);

int asprintf(char** text, const char* format, ...) __attribute__((format(printf, 2, 3)));
void free(void* memory);
void* malloc(size_t size);
int strcmp(const char* one, const char* other);
/// It writes to logcat.
void syslog(int priority, const char* format, ...) __attribute__((format(printf, 2, 3)));

#else // The tests also build the module for the host.

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>

#endif
