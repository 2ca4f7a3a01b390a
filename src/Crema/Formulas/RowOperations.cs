using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Formulas;

/// <summary>Runs one operation over rows of values. No lane's result depends on another lane.</summary>
internal static unsafe class RowOperations
{
    /// <summary>Writes <paramref name="count"/> values, rounded up to whole vectors. The target may be an operand.</summary>
    [MethodImpl(Hot)]
    public static void Run<D>(Operation operation, Row a, Row b, Row c, double* target, nint count)
        where D : unmanaged, IDoubles<D>
    {
        switch (operation)
        {
            case Operation.Add:
                for (nint i = 0; i < count; i += D.Count)
                    *(D*)(target + i) = a.At<D>(i) + b.At<D>(i);
                break;
            case Operation.Subtract:
                for (nint i = 0; i < count; i += D.Count)
                    *(D*)(target + i) = a.At<D>(i) - b.At<D>(i);
                break;
            case Operation.Multiply:
                for (nint i = 0; i < count; i += D.Count)
                    *(D*)(target + i) = a.At<D>(i) * b.At<D>(i);
                break;
            case Operation.Divide:
                for (nint i = 0; i < count; i += D.Count)
                    *(D*)(target + i) = a.At<D>(i) / b.At<D>(i);
                break;
            case Operation.Sin or Operation.Cos:
                RunSine<D>(a, operation == Operation.Cos, target, count);
                break;
            case Operation.Exp:
                RunExp<D>(a, target, count);
                break;
            case Operation.Noise:
                for (nint i = 0; i < count; i += D.Count)
                    *(D*)(target + i) = GradientNoise.At(a.At<D>(i), b.At<D>(i), c.At<D>(i));
                break;
            case Operation.Cells:
                for (nint i = 0; i < count; i += D.Count)
                    *(D*)(target + i) = CellNoise.At(a.At<D>(i), b.At<D>(i), c.At<D>(i));
                break;
            case Operation.Power or > Operation.Exp:
                RunOneByOne<D>(operation, a, b, target, count);
                break;
            default:
                RunSimple<D>(operation, a, b, c, target, count);
                break;
        }
    }

    [MethodImpl(Hot)]
    private static void RunSine<D>(Row a, bool isCosine, double* target, nint count) where D : unmanaged, IDoubles<D>
    {
        for (nint i = 0; i < count; i += D.Count)
            *(D*)(target + i) = Elementary.Sine(a.At<D>(i), isCosine);
    }

    [MethodImpl(Hot)]
    private static void RunExp<D>(Row a, double* target, nint count) where D : unmanaged, IDoubles<D>
    {
        for (nint i = 0; i < count; i += D.Count)
            *(D*)(target + i) = Elementary.Exp(a.At<D>(i));
    }

    [MethodImpl(Hot)]
    private static void RunSimple<D>(Operation operation, Row first, Row second, Row third, double* target, nint count)
        where D : unmanaged, IDoubles<D>
    {
        for (nint i = 0; i < count; i += D.Count)
        {
            D a = first.At<D>(i), b = second.At<D>(i);
            var value = operation switch
            {
                Operation.Negate => -a,
                Operation.Modulo => a - b * D.Floor(a / b),
                Operation.IntegerPower => IntegerPower(a, (int)*second.Start),
                Operation.Less => a < b & 1,
                Operation.LessOrEqual => (a < b | D.Equal(a, b)) & 1,
                Operation.Equal => D.Equal(a, b) & 1,
                Operation.NotEqual => ~D.Equal(a, b) & 1,
                Operation.And => ~(D.Equal(a, 0) | D.Equal(b, 0)) & 1,
                Operation.Or => ~(D.Equal(a, 0) & D.Equal(b, 0)) & 1,
                Operation.Not => D.Equal(a, 0) & 1,
                Operation.If => D.Select(D.Equal(a, 0), third.At<D>(i), b),
                Operation.Min => D.Min(a, b),
                Operation.Max => D.Max(a, b),
                Operation.Abs => D.Abs(a),
                Operation.Sign => (0 < a & 1) - (a < 0 & 1),
                Operation.Floor => D.Floor(a),
                Operation.Ceil => -D.Floor(-a),
                Operation.Round => D.Floor(a + 0.5),
                Operation.Fract => a - D.Floor(a),
                Operation.Clamp => D.Min(D.Max(a, b), third.At<D>(i)),
                Operation.Mix => a * (1 - third.At<D>(i)) + b * third.At<D>(i),
                Operation.SmoothStep => SmoothStep(a, b, third.At<D>(i)),
                _ => D.Sqrt(a),
            };
            *(D*)(target + i) = value;
        }
    }

    [MethodImpl(Hot)]
    private static void RunOneByOne<D>(Operation operation, Row first, Row second, double* target, nint count)
        where D : unmanaged, IDoubles<D>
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
        for (nint i = count; i % D.Count != 0; i++)
            target[i] = 0;
    }

    [MethodImpl(Inline)]
    private static D IntegerPower<D>(D value, int exponent) where D : unmanaged, IDoubles<D>
    {
        D product = 1;
        for (int bits = Math.Abs(exponent); bits != 0; bits >>= 1, value *= value)
            if ((bits & 1) != 0)
                product *= value;
        return exponent < 0 ? 1 / product : product;
    }

    [MethodImpl(Inline)]
    private static D SmoothStep<D>(D from, D to, D value) where D : unmanaged, IDoubles<D>
    {
        var share = D.Select(D.Equal(value, to), 1, (value - from) / (to - from));
        share = D.Min(D.Max(share, 0), 1);
        return share * share * (3 - share - share);
    }

    /// <summary>An operand: a row of values, or with a mask of 0 one vector that stands for them all.</summary>
    public readonly struct Row(double* start, nint mask)
    {
        public double* Start => start;

        [MethodImpl(Inline)]
        public D At<D>(nint index) where D : unmanaged, IDoubles<D> => *(D*)(start + (index & mask));

        public double One(nint index) => start[index & mask];
    }
}
