// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <span>
#include <sys/mman.h>
#include <utility>

namespace condroid {

/// The entries of a BPF array, mapped into memory. Read-only if T is const.
template <typename T>
class Mapped {
public:
    Mapped(int fd, std::size_t count) {
        const int access = std::is_const_v<T> ? PROT_READ : PROT_READ | PROT_WRITE;
        void* address = ::mmap(nullptr, count * sizeof(T), access, MAP_SHARED, fd, 0);
        if (address == MAP_FAILED)
            throw os_error("map a BPF array");
        entries_ = {static_cast<T*>(address), count};
    }
    Mapped(Mapped&& other) noexcept : entries_(std::exchange(other.entries_, {})) {}
    Mapped& operator=(Mapped&&) = delete;
    ~Mapped() {
        if (!entries_.empty())
            ::munmap(const_cast<std::remove_const_t<T>*>(entries_.data()), entries_.size_bytes());
    }

    std::span<T> entries() const { return entries_; }
    T& operator*() const { return entries_.front(); }
    T* operator->() const { return entries_.data(); }

private:
    std::span<T> entries_;
};

} // namespace condroid
