// SPDX-License-Identifier: Apache-2.0
#ifdef __x86_64__
#include "loader/inject/arch.h"

#include "base/error.h"

#include <capstone/capstone.h>
#include <sys/ptrace.h>

namespace condroid::arch {
namespace {

/// In the order of their numbers in an instruction.
enum Register { ax, cx, dx, bx, sp, bp, si, di, r8, r9, r10 };
/// The word of pt_regs and of user_regs_struct that holds each.
constexpr std::array<__u8, 16> word_of{10, 11, 12, 5, 19, 4, 13, 14, 9, 8, 7, 6, 3, 2, 1, 0};

struct Abi {
    unsigned word_size;
    std::array<unsigned, 6> numbers; ///< in the order of Syscall
    std::array<Register, 6> arguments;
    unsigned mmap_unit; ///< of the offset
};

constexpr Abi native{8, {9, 11, 53, 47, 3, 16}, {di, si, dx, r10, r8, r9}, 1};
constexpr Abi ia32{4, {192, 91, 360, 372, 6, 54}, {bx, cx, dx, si, di, bp}, 4096};

constexpr unsigned ia32_code_segment = 0x23;
constexpr int max_errno = 4095;
/// The kernel's ERESTARTNOHAND: run the call again, unless a signal's handler runs first.
constexpr int restart_unless_handled = 514;
/// ERESTART_RESTARTBLOCK: go on with restart_syscall(2), which a seccomp filter may punish.
constexpr int restart_by_another_call = 516;

const Abi& abi_of(const user_regs_struct& raw) {
    return raw.cs == ia32_code_segment ? ia32 : native;
}

template <typename Raw>
auto& word(Raw& raw, Register name) {
    using Word = std::conditional_t<std::is_const_v<Raw>, const __u64, __u64>;
    return reinterpret_cast<Word*>(&raw)[word_of.at(name)];
}

/// Capstone's names for each Register, as 64 and as 32 bits.
constexpr std::array<std::array<x86_reg, 2>, 16> capstone_names{{
    {X86_REG_RAX, X86_REG_EAX},
    {X86_REG_RCX, X86_REG_ECX},
    {X86_REG_RDX, X86_REG_EDX},
    {X86_REG_RBX, X86_REG_EBX},
    {X86_REG_RSP, X86_REG_ESP},
    {X86_REG_RBP, X86_REG_EBP},
    {X86_REG_RSI, X86_REG_ESI},
    {X86_REG_RDI, X86_REG_EDI},
    {X86_REG_R8, X86_REG_R8D},
    {X86_REG_R9, X86_REG_R9D},
    {X86_REG_R10, X86_REG_R10D},
    {X86_REG_R11, X86_REG_R11D},
    {X86_REG_R12, X86_REG_R12D},
    {X86_REG_R13, X86_REG_R13D},
    {X86_REG_R14, X86_REG_R14D},
    {X86_REG_R15, X86_REG_R15D},
}};

/// The word of pt_regs that holds a general register of 32 or 64 bits.
std::optional<__u8> word_holding(x86_reg name) {
    for (std::size_t number = 0; number < capstone_names.size(); ++number)
        if (name == capstone_names[number][0] || name == capstone_names[number][1])
            return word_of.at(number);
    return std::nullopt;
}

struct Instruction {
    unsigned id;
    std::uint64_t end; ///< the address of the next one
    cs_x86 details;
};

std::optional<Instruction> disassemble(std::span<const std::uint8_t> code, std::uint64_t address,
                                       unsigned word_size) {
    csh handle = 0;
    if (const cs_err error =
            cs_open(CS_ARCH_X86, word_size == 8 ? CS_MODE_64 : CS_MODE_32, &handle))
        throw Error(std::string("cannot start the disassembler: ") + cs_strerror(error),
                    "use a Capstone library that is built for x86");
    cs_option(handle, CS_OPT_DETAIL, CS_OPT_ON);
    std::optional<Instruction> result;
    if (cs_insn* found = nullptr; cs_disasm(handle, code.data(), code.size(), address, 1, &found)) {
        result = Instruction{found->id, address + found->size, found->detail->x86};
        cs_free(found, 1);
    }
    cs_close(&handle);
    return result;
}

/// A probe can add one register to a constant, and load from the sum.
std::optional<condroid_operand> source_of(const Instruction& instruction, unsigned word_size) {
    const cs_x86_op& from = instruction.details.operands[1];
    const __u8 size = instruction.id == X86_INS_MOVSXD ? 4 : instruction.details.operands[0].size;
    if (from.type == X86_OP_IMM)
        return condroid_operand{from.imm, CONDROID_NO_REGISTER, false, size};
    if (from.type == X86_OP_REG) {
        const auto base = word_holding(from.reg);
        return base ? std::optional(condroid_operand{0, *base, false, size}) : std::nullopt;
    }
    const x86_op_mem& memory = from.mem;
    if (memory.segment != X86_REG_INVALID || memory.index != X86_REG_INVALID ||
        instruction.details.addr_size != word_size)
        return std::nullopt;
    const auto offset = memory.disp + (memory.base == X86_REG_RIP ? instruction.end : 0);
    return condroid_operand{static_cast<__s64>(offset),
                            word_holding(memory.base).value_or(CONDROID_NO_REGISTER),
                            instruction.id != X86_INS_LEA, size};
}

} // namespace

Registers::Registers(int tid) : tid_(tid) {
    if (::ptrace(PTRACE_GETREGS, tid_, nullptr, &raw_) < 0)
        throw os_error("read the manager's registers");
}

void Registers::store() const {
    if (::ptrace(PTRACE_SETREGS, tid_, nullptr, &raw_) < 0)
        throw os_error("set the manager's registers");
}

std::uint64_t Registers::ip() const {
    return raw_.rip;
}

std::uint64_t Registers::sp() const {
    return raw_.rsp;
}

unsigned Registers::word_size() const {
    return abi_of(raw_).word_size;
}

bool Registers::in_syscall() const {
    return static_cast<std::int32_t>(raw_.orig_rax) >= 0;
}

bool Registers::in_syscall(Syscall call) const {
    return static_cast<unsigned>(raw_.orig_rax) ==
           abi_of(raw_).numbers.at(static_cast<std::size_t>(call));
}

std::uint64_t Registers::argument(unsigned index) const {
    const std::uint64_t value = word(raw_, abi_of(raw_).arguments.at(index));
    return word_size() == 4 ? static_cast<std::uint32_t>(value) : value;
}

std::int64_t Registers::result() const {
    if (word_size() == 8)
        return static_cast<std::int64_t>(raw_.rax);
    const auto low = static_cast<std::int32_t>(raw_.rax);
    return low < 0 && low >= -max_errno ? low : std::int64_t{static_cast<std::uint32_t>(low)};
}

void Registers::restart_if_interrupted(const SavedArguments&) {
    if (in_syscall() && (result() == -EINTR || result() == -restart_by_another_call)) {
        raw_.rax = -restart_unless_handled;
        store();
    }
}

std::int64_t Registers::substitute(Syscall call, Arguments arguments,
                                   const std::function<void()>& run_to_exit) {
    const Abi& abi = abi_of(raw_);
    if (call == Syscall::mmap)
        arguments.back() /= abi.mmap_unit;
    Registers ours = *this;
    ours.raw_.orig_rax = abi.numbers.at(static_cast<std::size_t>(call));
    for (std::size_t i = 0; i < arguments.size(); ++i)
        word(ours.raw_, abi.arguments[i]) = arguments[i];
    ours.store();
    run_to_exit();
    const std::int64_t outcome = Registers(tid_).result();

    raw_.rip -= syscall_size;
    raw_.rax = std::exchange(raw_.orig_rax, -1);
    store();
    return outcome;
}

// Where it uses a fast instruction, the vDSO has pushed ecx, edx and ebp.
std::uint64_t Registers::vdso_return_address(std::span<const std::uint32_t, 4> stack) const {
    return stack[2] == argument(1) && stack[1] == argument(2) ? stack[3] : stack[0];
}

// Instructions differ in size, so there is no reading them backwards.
std::optional<Registers> Registers::before_call() const {
    return std::nullopt;
}

condroid_operand Registers::operand(unsigned index) const {
    return {.base = word_of.at(abi_of(raw_).arguments.at(index)),
            .size = static_cast<__u8>(word_size())};
}

std::optional<condroid_operand> Registers::operand_set_by(std::span<const std::uint8_t> code,
                                                          unsigned index) const {
    const auto instruction = disassemble(code, ip(), word_size());
    if (!instruction || instruction->details.op_count == 0)
        return std::nullopt;
    const cs_x86_op& target = instruction->details.operands[0];
    if (target.type != X86_OP_REG || word_holding(target.reg) != operand(index).base)
        return std::nullopt;
    // Compilers fill an argument's register with these instructions.
    switch (instruction->id) {
    case X86_INS_POP:
        return condroid_operand{0, word_of[Register::sp], true, target.size};
    case X86_INS_LEA:
    case X86_INS_MOV:
    case X86_INS_MOVABS:
    case X86_INS_MOVSXD:
        return source_of(*instruction, word_size());
    default:
        return std::nullopt;
    }
}

bool Registers::keeps_argument(std::span<const std::uint8_t>, unsigned index,
                               const Registers& call) const {
    return argument(index) == call.argument(index);
}

bool is_syscall_instruction(std::span<const std::uint8_t> code) {
    // syscall, sysenter and int 0x80
    return code.size() >= syscall_size && (code[0] == 0x0f ? code[1] == 0x05 || code[1] == 0x34
                                                           : code[0] == 0xcd && code[1] == 0x80);
}

} // namespace condroid::arch
#endif
