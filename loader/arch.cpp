// SPDX-License-Identifier: Apache-2.0
#include "loader/arch.h"

#include "base/error.h"

#include <sys/ptrace.h>
#include <sys/user.h>

#ifndef __x86_64__
#error "only x86-64 is supported"
#endif

namespace condroid::arch {
namespace {

using Register = unsigned long long user_regs_struct::*;

struct Abi {
    std::array<unsigned, 4> numbers; ///< in the order of Syscall
    std::array<Register, 6> arguments;
};

using R = user_regs_struct;
constexpr Abi native{{9, 11, 28, 237}, {&R::rdi, &R::rsi, &R::rdx, &R::r10, &R::r8, &R::r9}};
constexpr Abi ia32{{192, 91, 219, 274}, {&R::rbx, &R::rcx, &R::rdx, &R::rsi, &R::rdi, &R::rbp}};

constexpr unsigned ia32_code_segment = 0x23;
constexpr unsigned syscall_instruction_size = 2;
constexpr int max_errno = 4095;
/// The kernel's ERESTARTNOHAND: run the call again, unless a signal's handler runs first.
constexpr int restart_unless_handled = 514;

user_regs_struct get_registers(int pid) {
    user_regs_struct registers{};
    if (::ptrace(PTRACE_GETREGS, pid, nullptr, &registers) < 0)
        throw os_error("read the manager's registers");
    return registers;
}

void set_registers(int pid, user_regs_struct registers) {
    if (::ptrace(PTRACE_SETREGS, pid, nullptr, &registers) < 0)
        throw os_error("set the manager's registers");
}

std::int64_t result_of(const user_regs_struct& registers) {
    if (registers.cs != ia32_code_segment)
        return static_cast<std::int64_t>(registers.rax);
    const auto low = static_cast<std::int32_t>(registers.rax);
    return low < 0 && low >= -max_errno ? low : std::int64_t{static_cast<std::uint32_t>(low)};
}

} // namespace

void restart_if_interrupted(int pid) {
    user_regs_struct registers = get_registers(pid);
    if (static_cast<std::int32_t>(registers.orig_rax) >= 0 && result_of(registers) == -EINTR) {
        registers.rax = -restart_unless_handled;
        set_registers(pid, registers);
    }
}

std::int64_t substitute(int pid, Syscall call, const Arguments& arguments,
                        void (*run_to_exit)(int)) {
    user_regs_struct original = get_registers(pid);
    const Abi& abi = original.cs == ia32_code_segment ? ia32 : native;

    user_regs_struct ours = original;
    ours.orig_rax = abi.numbers.at(static_cast<std::size_t>(call));
    for (std::size_t i = 0; i < arguments.size(); ++i)
        ours.*abi.arguments[i] = arguments[i];
    set_registers(pid, ours);
    run_to_exit(pid);
    const std::int64_t result = result_of(get_registers(pid));

    original.rip -= syscall_instruction_size;
    original.rax = std::exchange(original.orig_rax, -1);
    set_registers(pid, original);
    return result;
}

} // namespace condroid::arch
