using System.Runtime.CompilerServices;
using Doubles = System.Numerics.Vector<double>;

namespace Crema.Formulas;

/// <summary>Runs one operation over rows of values. No lane's result depends on another lane.</summary>
internal static unsafe class Kernels
{
    /// <summary>Writes <paramref name="count"/> values, rounded up to whole vectors. The target may be an operand.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Run(Operation operation, Row a, Row b, Row c, double* target, nint count)
    {
        switch (operation)
        {
            case Operation.Add:
                for (nint i = 0; i < count; i += Doubles.Count)
                    (a[i] + b[i]).Store(target + i);
                break;
            case Operation.Subtract:
                for (nint i = 0; i < count; i += Doubles.Count)
                    (a[i] - b[i]).Store(target + i);
                break;
            case Operation.Multiply:
                for (nint i = 0; i < count; i += Doubles.Count)
                    (a[i] * b[i]).Store(target + i);
                break;
            case Operation.Divide:
                for (nint i = 0; i < count; i += Doubles.Count)
                    (a[i] / b[i]).Store(target + i);
                break;
            case Operation.Sin or Operation.Cos:
                for (nint i = 0; i < count; i += Doubles.Count)
                    Elementary.Sine(a[i], isCosine: operation == Operation.Cos).Store(target + i);
                break;
            case Operation.Exp:
                for (nint i = 0; i < count; i += Doubles.Count)
                    Elementary.Exp(a[i]).Store(target + i);
                break;
            case Operation.Noise:
                for (nint i = 0; i < count; i += Doubles.Count)
                    GradientNoise.At(a[i], b[i], c[i]).Store(target + i);
                break;
            case Operation.Power or > Operation.Exp:
                RunOneByOne(operation, a, b, target, count);
                break;
            default:
                RunSimple(operation, a, b, c, target, count);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void RunSimple(Operation operation, Row first, Row second, Row third, double* target, nint count)
    {
        Doubles zero = Doubles.Zero, one = Doubles.One;
        for (nint i = 0; i < count; i += Doubles.Count)
        {
            Doubles a = first[i], b = second[i];
            var value = operation switch
            {
                Operation.Negate => -a,
                Operation.Modulo => a - b * Vector.Floor(a / b),
                Operation.IntegerPower => IntegerPower(a, (int)*second.Start),
                Operation.Less => Vector.LessThan<double>(a, b) & one,
                Operation.LessOrEqual => Vector.LessThanOrEqual<double>(a, b) & one,
                Operation.Equal => Vector.Equals<double>(a, b) & one,
                Operation.NotEqual => ~Vector.Equals<double>(a, b) & one,
                Operation.And => ~(Vector.Equals<double>(a, zero) | Vector.Equals<double>(b, zero)) & one,
                Operation.Or => ~(Vector.Equals<double>(a, zero) & Vector.Equals<double>(b, zero)) & one,
                Operation.Not => Vector.Equals<double>(a, zero) & one,
                Operation.If => Vector.ConditionalSelect(Vector.Equals<double>(a, zero), third[i], b),
                Operation.Min => Vector.Min(a, b),
                Operation.Max => Vector.Max(a, b),
                Operation.Abs => Vector.Abs(a),
                Operation.Sign => (Vector.LessThan<double>(zero, a) & one) - (Vector.LessThan<double>(a, zero) & one),
                Operation.Floor => Vector.Floor(a),
                Operation.Ceil => Vector.Ceiling(a),
                Operation.Round => Vector.Floor(a + new Doubles(0.5)),
                Operation.Fract => a - Vector.Floor(a),
                Operation.Clamp => Vector.Min(Vector.Max(a, b), third[i]),
                Operation.Mix => a * (one - third[i]) + b * third[i],
                Operation.SmoothStep => SmoothStep(a, b, third[i]),
                _ => Vector.SquareRoot(a),
            };
            value.Store(target + i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void RunOneByOne(Operation operation, Row first, Row second, double* target, nint count)
    {
        for (nint i = 0; i < count; i++)
        {
            double a = first.One(i);
            target[i] = operation switch
            {
                Operation.Power => Math.Pow(a, second.One(i)),
                Operation.Log => Math.Log(a),
                Operation.Log2 => Math.Log2(a),
                Operation.Log10 => Math.Log10(a),
                Operation.Tan => Math.Tan(a),
                Operation.Asin => Math.Asin(a),
                Operation.Acos => Math.Acos(a),
                Operation.Atan => Math.Atan(a),
                Operation.Atan2 => Math.Atan2(a, second.One(i)),
                Operation.Sinh => Math.Sinh(a),
                Operation.Cosh => Math.Cosh(a),
                _ => Math.Tanh(a),
            };
        }
        // Stale lanes could hold subnormal numbers, which are very slow.
        for (nint i = count; i % Doubles.Count != 0; i++)
            target[i] = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles IntegerPower(Doubles value, int exponent)
    {
        var product = Doubles.One;
        for (int bits = Math.Abs(exponent); bits != 0; bits >>= 1, value *= value)
            if ((bits & 1) != 0)
                product *= value;
        return exponent < 0 ? Doubles.One / product : product;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles SmoothStep(Doubles from, Doubles to, Doubles value)
    {
        var share = Vector.ConditionalSelect(Vector.Equals<double>(value, to), Doubles.One, (value - from) / (to - from));
        share = Vector.Min(Vector.Max(share, Doubles.Zero), Doubles.One);
        return share * share * (new Doubles(3) - share - share);
    }

    /// <summary>An operand: a row of values, or with a mask of 0 one vector that stands for them all.</summary>
    public readonly struct Row(double* start, nint mask)
    {
        public double* Start => start;

        public Doubles this[nint index] => Vector.Load(start + (index & mask));

        public double One(nint index) => start[index & mask];
    }
}
