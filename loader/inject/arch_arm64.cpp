// SPDX-License-Identifier: Apache-2.0
#ifdef __aarch64__
#include "loader/inject/arch.h"

#include "base/error.h"

#include <algorithm>
#include <cstring>
#include <elf.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>

namespace condroid::arch {
namespace {

/// In the order of Syscall.
constexpr std::array syscall_numbers{SYS_mmap,    SYS_munmap, SYS_socketpair,
                                     SYS_recvmsg, SYS_close,  SYS_ioctl};
constexpr int no_syscall = -1;
constexpr std::uint32_t svc = 0xd4000001;
/// The stack pointer's number, and its word in pt_regs. In some instructions the number means zero.
constexpr __u8 stack_pointer = 31;

std::uint32_t instruction_in(std::span<const std::uint8_t> code) {
    std::uint32_t word = 0;
    std::memcpy(&word, code.data(), std::min(code.size(), sizeof word));
    return word;
}

constexpr std::uint32_t bits(std::uint32_t word, unsigned lowest, unsigned count) {
    return word >> lowest & ((1U << count) - 1);
}

/// Also returns false if the thread has ended.
bool has_svc_at(int tid, std::uint64_t address) {
    return static_cast<std::uint32_t>(::ptrace(PTRACE_PEEKTEXT, tid, address, nullptr)) == svc;
}

void set_register_set(int tid, long set, const void* value, std::size_t size) {
    iovec whole{const_cast<void*>(value), size};
    if (::ptrace(PTRACE_SETREGSET, tid, set, &whole) < 0)
        throw os_error("set the manager's registers");
}

} // namespace

Registers::Registers(int tid) : tid_(tid) {
    iovec general{&raw_, sizeof raw_};
    iovec number{&number_, sizeof number_};
    if (::ptrace(PTRACE_GETREGSET, tid_, NT_PRSTATUS, &general) < 0 ||
        ::ptrace(PTRACE_GETREGSET, tid_, NT_ARM_SYSTEM_CALL, &number) < 0)
        throw os_error("read the manager's registers");
    if (general.iov_len != sizeof raw_)
        throw Error("the manager is a 32-bit program, in which an arm64 kernel can put no probe",
                    "run a 64-bit manager; its clients may be 32-bit");
}

void Registers::store() const {
    set_register_set(tid_, NT_PRSTATUS, &raw_, sizeof raw_);
    set_register_set(tid_, NT_ARM_SYSTEM_CALL, &number_, sizeof number_);
}

std::uint64_t Registers::ip() const {
    return raw_.pc;
}

std::uint64_t Registers::sp() const {
    return raw_.sp;
}

unsigned Registers::word_size() const {
    return 8;
}

// A thread that was stopped in a call has left it, and is back at the instruction.
bool Registers::in_syscall() const {
    return number_ != no_syscall || has_svc_at(tid_, ip());
}

bool Registers::in_syscall(Syscall call) const {
    return number_ == syscall_numbers.at(static_cast<std::size_t>(call));
}

std::uint64_t Registers::argument(unsigned index) const {
    return raw_.regs[index];
}

std::int64_t Registers::result() const {
    return static_cast<std::int64_t>(raw_.regs[0]);
}

// The kernel has decided against a restart before it stops the thread.
void Registers::restart_if_interrupted(const SavedArguments& saved) {
    if (number_ != no_syscall || result() != -EINTR || !has_svc_at(tid_, ip() - syscall_size))
        return;
    if (const auto first = saved.first_of(tid_)) {
        raw_.regs[0] = *first;
        raw_.pc -= syscall_size;
        store();
    }
}

std::int64_t Registers::substitute(Syscall call, Arguments arguments,
                                   const std::function<void()>& run_to_exit) {
    Registers ours = *this;
    ours.number_ = syscall_numbers.at(static_cast<std::size_t>(call));
    std::ranges::copy(arguments, ours.raw_.regs);
    ours.store();
    run_to_exit();
    const std::int64_t outcome = Registers(tid_).result();

    raw_.pc -= syscall_size;
    number_ = no_syscall;
    store();
    return outcome;
}

// The vDSO makes no ioctl.
std::uint64_t Registers::vdso_return_address(std::span<const std::uint32_t, 4>) const {
    return ip();
}

// Single steps would never get through a loop of exclusive loads and stores.
std::optional<Registers> Registers::before_call() const {
    Registers earlier = *this;
    earlier.raw_.pc -= syscall_size + processor.max_instruction_size;
    return earlier;
}

condroid_operand Registers::operand(unsigned index) const {
    return {.base = static_cast<__u8>(index), .size = 8};
}

std::optional<condroid_operand> Registers::operand_set_by(std::span<const std::uint8_t> code,
                                                          unsigned index) const {
    const std::uint32_t word = instruction_in(code);
    const auto base = static_cast<__u8>(bits(word, 5, 5));
    const __u8 size = bits(word, 31, 1) ? 8 : 4;
    if (bits(word, 0, 5) != index)
        return std::nullopt;

    if ((word & 0x7fe0ffe0) == 0x2a0003e0 && bits(word, 16, 5) != stack_pointer) // mov
        return condroid_operand{.base = static_cast<__u8>(bits(word, 16, 5)), .size = size};
    if ((word & 0x3f800000) == 0x11000000) { // add or sub, of a constant
        const std::int64_t amount = bits(word, 10, 12) << 12 * bits(word, 22, 1);
        return condroid_operand{bits(word, 30, 1) ? -amount : amount, base, false, size};
    }
    if ((word & 0xbfc00000) == 0xb9400000) { // ldr, at a constant offset
        const __u8 loaded = bits(word, 30, 1) ? 8 : 4;
        return condroid_operand{std::int64_t{bits(word, 10, 12)} * loaded, base, true, loaded};
    }
    return std::nullopt;
}

bool Registers::keeps_argument(std::span<const std::uint8_t> code, unsigned index,
                               const Registers&) const {
    const std::uint32_t word = instruction_in(code);
    const bool hint = (word & 0xfffff01f) == 0xd503201f;
    const bool arithmetic = bits(word, 26, 3) == 0b100 || bits(word, 25, 3) == 0b101;
    const bool plain_access = (word & 0x3b000000) == 0x39000000;
    return hint || ((arithmetic || plain_access) && bits(word, 0, 5) != index);
}

bool is_syscall_instruction(std::span<const std::uint8_t> code) {
    return instruction_in(code) == svc;
}

} // namespace condroid::arch
#endif
