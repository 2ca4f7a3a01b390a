using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Integrates the reactions of one batch, in steps of its own. The rule is the exponential Runge-Kutta of second order (Cox
/// and Matthews 2002) around each species' derivative by itself, so that a decay of any rate takes one step.
/// </summary>
internal sealed unsafe class ReactionIntegrator<D> where D : unmanaged, IDoubles<D>
{
    // Of the first-order estimate; the result is a good deal better.
    private const double Tolerance = 2e-3;
    private const double MostSteps = 4096, Nudge = 1e-6;

    [ThreadStatic] private static ReactionIntegrator<D>? current;
    private readonly LaneArray memory = new();
    private int[] inputRows = [];
    private Species[] species = [];
    private PacketRange batch;
    private int length;

    private enum Row { Value, Rate, Slope, Trial, Second, Result, Count }

    public static ReactionIntegrator<D> OfThread => current ??= new();

    /// <summary>All ones in the lanes that are in the band.</summary>
    private double* Active => (double*)memory.Lines;

    private double* Spare => Active + length;

    [MethodImpl(Hot)]
    public void Load(Species[] system, Band band, in PacketRange packets)
    {
        (species, batch, length) = (system, packets, packets.Length);
        if (inputRows.Length < species.Length)
            inputRows = new int[species.Length];
        int rows = 2 + species.Length * (int)Row.Count;
        for (int s = 0; s < species.Length; rows += species[s++].Reads.Length)
            inputRows[s] = rows;
        memory.Reserve(rows * 2 * PacketRange.MostPackets);
        batch.ReadActive<D>(Active);
        for (int s = 0; s < species.Length; s++)
        {
            batch.Read<D>(species[s].Values, At(s, Row.Value));
            for (int v = 0; v < species[s].Reads.Length; v++)
            {
                if (species[s].Reads[v] < 0)
                    species[s].Formula.Read<D>(v, batch, 0, band.Offset, Input(s, v));
            }
        }
    }

    /// <summary>Advances the batch and stores it. Returns a species that has no finite value, or -1.</summary>
    [MethodImpl(Hot)]
    public int Advance(double start, double duration)
    {
        double done = 0, step = duration, shortest = duration / MostSteps;
        while (done < duration)
        {
            for (int s = 0; s < species.Length; s++)
            {
                Linearise(s, start + done);
                // Fast growth is left to the choice of steps, or a value could pass through infinity and come back.
                Cap(At(s, Row.Slope), 1 / duration);
            }
            while (true)
            {
                bool isLast = step >= (duration - done) * 0.999;
                step = isLast ? duration - done : step;
                var (error, worst) = Try(start + done, step);
                if (!double.IsFinite(error) && step <= shortest)
                    return worst;
                bool isGood = error <= 1 || step <= shortest;
                done = !isGood ? done : isLast ? duration : done + step;
                step = Math.Max(shortest, step * (double.IsFinite(error) ? Math.Clamp(0.9 / Math.Sqrt(error), 0.1, 4) : 0.1));
                if (isGood)
                    break;
            }
            for (int s = 0; s < species.Length; s++)
                Copy(At(s, Row.Result), At(s, Row.Value));
        }
        for (int s = 0; s < species.Length; s++)
        {
            if (batch.Write<D>(At(s, Row.Value), species[s].Values) >= 0)
                return s;
        }
        return -1;
    }

    /// <summary>How fast a species answers to its own value, and to derivatives at the scale of a voxel.</summary>
    [MethodImpl(Hot)]
    public (double Local, double Spatial) Rates(int s, double time, double voxelSize)
    {
        Linearise(s, time);
        double local = Largest(At(s, Row.Slope)), spatial = 0;
        for (int v = 0; v < species[s].Reads.Length; v++)
        {
            if (species[s].Formula.Variables[v] is not { Of: not null, Kind: var kind })
                continue;
            double perUnit = kind == VariableKind.Laplacian ? 1 / (voxelSize * voxelSize) : 1 / voxelSize;
            Differentiate(s, v, species[s].Scale * perUnit * 1e-3);
            spatial += Largest(At(s, Row.Slope)) * perUnit * (kind == VariableKind.Laplacian ? 6 : 2);
        }
        return (local, spatial);
    }

    [MethodImpl(Inline)] private double* At(int s, Row row) => Active + (2 + s * (int)Row.Count + (int)row) * length;

    [MethodImpl(Inline)] private double* Input(int s, int variable) => Active + (inputRows[s] + variable) * length;

    [MethodImpl(Inline)]
    private void Copy(double* from, double* to)
    {
        for (int i = 0; i < length; i += D.Count)
            *(D*)(to + i) = *(D*)(from + i);
    }

    [MethodImpl(Inline)]
    private void Cap(double* row, double most)
    {
        for (int i = 0; i < length; i += D.Count)
            *(D*)(row + i) = D.MinNative(*(D*)(row + i), (D)(most));
    }

    [MethodImpl(Hot)]
    private double Largest(double* row)
    {
        var largest = (D)0;
        for (int i = 0; i < length; i += D.Count)
            largest = D.MaxNative(largest, D.Abs(*(D*)(row + i)));
        return Top(largest);
    }

    [MethodImpl(Hot)]
    private void Evaluate(int s, Row state, double time, double* to)
    {
        var (reads, formula) = (species[s].Reads, species[s].Formula);
        for (int v = 0; v < reads.Length; v++)
        {
            if (reads[v] >= 0)
                Copy(At(reads[v], state), Input(s, v));
            else if (formula.Variables[v].Kind == VariableKind.Time)
                new Span<double>(Input(s, v), length).Fill(time);
        }
        formula.Evaluate(Input(s, 0), length, to);
    }

    [MethodImpl(Hot)]
    private void Linearise(int s, double time)
    {
        Evaluate(s, Row.Value, time, At(s, Row.Rate));
        int own = species[s].Reads.AsSpan().IndexOf(s);
        if (own >= 0)
            Differentiate(s, own, species[s].Scale);
        else
            new Span<double>(At(s, Row.Slope), length).Clear();
    }

    /// <summary>The slope of a rate along one of its variables, whose typical size is given; 0 where it has none.</summary>
    [MethodImpl(Hot)]
    private void Differentiate(int s, int variable, double size)
    {
        double* input = Input(s, variable), rate = At(s, Row.Rate), slope = At(s, Row.Slope), before = Spare, active = Active;
        var least = (D)(size > 0 ? size * Nudge : 1e-12);
        for (int i = 0; i < length; i += D.Count)
        {
            var value = *(D*)(input + i);
            *(D*)(before + i) = value;
            *(D*)(input + i) = (value + D.Abs(value) * Nudge + least);
        }
        species[s].Formula.Evaluate(Input(s, 0), length, slope);
        for (int i = 0; i < length; i += D.Count)
        {
            var rise = *(D*)(slope + i) - *(D*)(rate + i);
            var ratio = rise / (*(D*)(input + i) - *(D*)(before + i));
            *(D*)(slope + i) = (ratio & D.Abs(ratio) < double.PositiveInfinity & *(D*)(active + i));
            *(D*)(input + i) = *(D*)(before + i);
        }
    }

    /// <summary>
    /// Takes a step into <see cref="Row.Result"/>. Returns its error as a multiple of what is allowed, and whose it is.
    /// </summary>
    [MethodImpl(Hot)]
    private (double Error, int Species) Try(double time, double step)
    {
        for (int s = 0; s < species.Length; s++)
            Predict(s, step);
        var (worst, index) = (0.0, 0);
        for (int s = 0; s < species.Length; s++)
        {
            Evaluate(s, Row.Trial, time + step, At(s, Row.Result));
            double error = Correct(s);
            (worst, index) = error > worst ? (error, s) : (worst, index);
        }
        return (worst, index);
    }

    /// <summary>trial = value + step · φ₁ · rate, with φ₁ = (e^z - 1)/z and φ₂ = (φ₁ - 1)/z at z = step · slope.</summary>
    [MethodImpl(Hot)]
    private void Predict(int s, double step)
    {
        double* value = At(s, Row.Value), rate = At(s, Row.Rate), slope = At(s, Row.Slope);
        double* trial = At(s, Row.Trial), second = At(s, Row.Second);
        for (int i = 0; i < length; i += D.Count)
        {
            var z = *(D*)(slope + i) * step;
            var isSmall = D.Abs(z) < 0.25;
            var phi = (((z * (1 / 720.0) + (D)(1 / 120.0)) * z + (D)(1 / 24.0)) * z
                + (D)(1 / 6.0)) * z + (D)(0.5);
            if (D.Bits(~isSmall) != 0)
            {
                var exponential = Elementary.Exp(D.MaxNative(z, (D)(-100.0)));
                phi = D.Select(isSmall, phi, (exponential - 1 - z) / (z * z));
            }
            *(D*)(second + i) = (phi * step);
            *(D*)(trial + i) = (*(D*)(value + i) + (1 + z * phi) * step * *(D*)(rate + i));
        }
    }

    /// <summary>
    /// Adds step · φ₂ times what the slope did not foresee of the rate at the trial. That is also the error's estimate.
    /// </summary>
    [MethodImpl(Hot)]
    private double Correct(int s)
    {
        double* value = At(s, Row.Value), rate = At(s, Row.Rate), slope = At(s, Row.Slope), active = Active;
        double* trial = At(s, Row.Trial), second = At(s, Row.Second), result = At(s, Row.Result);
        // A batch of small values gets a tighter bound: a pattern grows from them.
        D floor = (D)(0.1 * species[s].Scale), worst = default, largest = default, broken = default;
        for (int i = 0; i < length; i += D.Count)
        {
            D start = *(D*)(value + i), guess = *(D*)(trial + i), isActive = *(D*)(active + i);
            var surprise = *(D*)(result + i) - *(D*)(rate + i) - *(D*)(slope + i) * (guess - start);
            var end = (guess + *(D*)(second + i) * surprise) & isActive;
            *(D*)(result + i) = end;
            broken |= ~(D.Abs(end) < 1e30);
            largest = D.MaxNative(largest, D.Abs(end));
            worst = D.MaxNative(worst, D.Abs(end - guess) & isActive);
        }
        if (D.Bits(broken) != 0)
            return double.PositiveInfinity;
        double size = Top(largest + floor);
        return Top(worst) / (Tolerance * (size + Tiny));
    }

    private static double Top(D values)
    {
        double top = 0;
        for (int lane = 0; lane < D.Count; lane++)
            top = Math.Max(top, ((double*)&values)[lane]);
        return (float)top;
    }
}
