using System.Runtime.CompilerServices;
using Crema.Vectors;

namespace Crema.Formulas;

/// <summary>
/// A tree flattened into instructions, each of which runs over a block of values that stays in the first cache.
/// </summary>
internal sealed unsafe class RegisterProgram
{
    private const int BlockLength = 128;

    // The lanes of the widest vector.
    private const int Width = 8;

    private readonly List<Instruction> instructions = [];
    private readonly List<double> constantList = [];
    private readonly double[] constants;
    private readonly Operand result;
    private int registers;

    /// <summary>Compiles a tree, and adds the names of its variables to a list in the order of their input rows.</summary>
    public RegisterProgram(Node tree, List<string> variables)
    {
        result = Emit(tree, 0, variables);
        constants = constantList.ToArray();
        VariableCount = variables.Count;
    }

    private enum Storage { Register, Input, Constant }

    public int VariableCount { get; }

    public void Run(ReadOnlySpan<double> inputs, Span<double> results) => Simd.RunDoubles(new Job(this, inputs, results));

    [SkipLocalsInit]
    [MethodImpl(Simd.Hot)]
    private void Run<D>(ReadOnlySpan<double> inputs, Span<double> results) where D : unmanaged, IDoubles<D>
    {
        int count = results.Length, whole = count - count % Width;
        double* room = stackalloc double[registers * BlockLength + (VariableCount + 1) * Width];
        // On a cache line, as the stack's own alignment is less than a vector's.
        double* scratch = (double*)((nint)room + 63 & ~63);
        fixed (double* rows = inputs, known = constants)
        {
            for (int start = 0; start < whole; start += BlockLength)
                RunBlock<D>(new(scratch, rows + start, count, known), results[start..Math.Min(start + BlockLength, whole)]);
            if (whole == count)
                return;

            // The last few values go through the same vector code, so that a result does not depend on its place in the batch.
            double* padded = scratch + registers * BlockLength;
            for (int row = 0; row < VariableCount; row++)
                for (int lane = 0; lane < Width; lane++)
                    padded[row * Width + lane] = rows[row * count + Math.Min(whole + lane, count - 1)];
            RunBlock<D>(new(scratch, padded, Width, known), results[whole..]);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void RunBlock<D>(in Memory memory, Span<double> results) where D : unmanaged, IDoubles<D>
    {
        for (int i = 0; i < instructions.Count; i++)
        {
            var step = instructions[i];
            double* target = memory.Registers + step.Target * BlockLength;
            RowOperations.Run<D>(step.Operation, memory[step.A], memory[step.B], memory[step.C], target, results.Length);
        }
        if (result.Storage == Storage.Constant)
            results.Fill(*memory[result].Start);
        else
            new ReadOnlySpan<double>(memory[result].Start, results.Length).CopyTo(results);
    }

    /// <summary>Adds the instructions for a node, which may use the registers from <paramref name="free"/> up.</summary>
    private Operand Emit(Node node, int free, List<string> variables)
    {
        if (node.IsConstant)
        {
            for (int lane = 0; lane < Width; lane++)
                constantList.Add(node.Value);
            return new(Storage.Constant, constantList.Count - Width);
        }
        if (node.Operation == Operation.Variable)
        {
            if (!variables.Contains(node.Name))
                variables.Add(node.Name);
            return new(Storage.Input, variables.IndexOf(node.Name));
        }
        var a = Emit(node.Operands[0], free, variables);
        int next = a.Storage == Storage.Register ? free + 1 : free;
        var b = node.Operands.Length > 1 ? Emit(node.Operands[1], next, variables) : a;
        var c = node.Operands.Length > 2 ? Emit(node.Operands[2], next + 1, variables) : a;
        bool isSquare = node is { Operation: Operation.IntegerPower, Operands: [_, { Value: 2 }] };
        instructions.Add(isSquare ? new(Operation.Multiply, a, a, a, free) : new(node.Operation, a, b, c, free));
        registers = Math.Max(registers, free + 1);
        return new(Storage.Register, free);
    }

    private readonly record struct Operand(Storage Storage, int Index);

    private sealed record Instruction(Operation Operation, Operand A, Operand B, Operand C, int Target);

    private readonly ref struct Job(RegisterProgram program, ReadOnlySpan<double> inputs, Span<double> results) : IDoublesJob
    {
        private readonly ReadOnlySpan<double> inputs = inputs;
        private readonly Span<double> results = results;

        public void Run<D>(int item) where D : unmanaged, IDoubles<D> => program.Run<D>(inputs, results);
    }

    private readonly struct Memory(double* registers, double* inputs, int rowLength, double* constants)
    {
        public double* Registers => registers;

        public RowOperations.Row this[Operand operand]
        {
            [MethodImpl(Simd.Inline)]
            get => operand.Storage switch
            {
                Storage.Register => new(registers + operand.Index * BlockLength, -1),
                Storage.Input => new(inputs + operand.Index * rowLength, -1),
                _ => new(constants + operand.Index, 0),
            };
        }
    }
}
