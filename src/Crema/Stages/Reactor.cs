using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Formulas;
using Crema.Vectors;
using static Crema.Vectors.Simd;
using Doubles = System.Runtime.Intrinsics.Vector512<double>;

namespace Crema.Stages;

/// <summary>
/// Integrates the reactions of one batch, in steps of its own. The rule is the exponential Runge-Kutta of second order (Cox
/// and Matthews 2002) around each species' derivative by itself, so that a decay of any rate takes one step.
/// </summary>
internal sealed unsafe class Reactor
{
    // Of the first-order estimate; the result is a good deal better.
    private const double Tolerance = 2e-3;
    private const double MostSteps = 4096, Nudge = 1e-6;

    [ThreadStatic] private static Reactor? current;
    private readonly LaneArray memory = new();
    private int[] inputRows = [];
    private Species[] species = [];
    private Batch batch;
    private int length;

    private enum Row { Value, Rate, Slope, Trial, Second, Result, Count }

    public static Reactor OfThread => current ??= new();

    /// <summary>All ones in the lanes that are in the band.</summary>
    private double* Active => (double*)memory.Data;

    private double* Spare => Active + length;

    [MethodImpl(Hot)]
    public void Load(Species[] system, Band band, in Batch packets)
    {
        (species, batch, length) = (system, packets, packets.Length);
        if (inputRows.Length < species.Length)
            inputRows = new int[species.Length];
        int rows = 2 + species.Length * (int)Row.Count;
        for (int s = 0; s < species.Length; rows += species[s++].Reads.Length)
            inputRows[s] = rows;
        memory.Reserve(rows * 2 * Batch.Packets);
        for (int p = batch.First; p < batch.End; p++)
        {
            var mask = Mask(batch.Grid[p].Active).AsInt32();
            Vector512.WidenLower(mask).AsDouble().Store(Active + (p - batch.First) * Width);
            Vector512.WidenUpper(mask).AsDouble().Store(Active + (p - batch.First) * Width + Width / 2);
        }
        for (int s = 0; s < species.Length; s++)
        {
            batch.Read(species[s].Values, At(s, Row.Value));
            for (int v = 0; v < species[s].Reads.Length; v++)
            {
                if (species[s].Reads[v] < 0)
                    species[s].Formula.Read(v, batch, 0, band.Offset, Input(s, v));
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
            if (batch.Write(At(s, Row.Value), species[s].Values) >= 0)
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
        for (int i = 0; i < length; i += Doubles.Count)
            Vector512.Load(from + i).Store(to + i);
    }

    [MethodImpl(Inline)]
    private void Cap(double* row, double most)
    {
        for (int i = 0; i < length; i += Doubles.Count)
            Vector512.MinNative(Vector512.Load(row + i), Vector512.Create(most)).Store(row + i);
    }

    [MethodImpl(Hot)]
    private double Largest(double* row)
    {
        var largest = Doubles.Zero;
        for (int i = 0; i < length; i += Doubles.Count)
            largest = Vector512.MaxNative(largest, Vector512.Abs(Vector512.Load(row + i)));
        return Simd.Largest(Vector512.Narrow(largest, largest));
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
        var least = Vector512.Create(size > 0 ? size * Nudge : 1e-12);
        for (int i = 0; i < length; i += Doubles.Count)
        {
            var value = Vector512.Load(input + i);
            value.Store(before + i);
            (value + Vector512.Abs(value) * Nudge + least).Store(input + i);
        }
        species[s].Formula.Evaluate(Input(s, 0), length, slope);
        for (int i = 0; i < length; i += Doubles.Count)
        {
            var rise = Vector512.Load(slope + i) - Vector512.Load(rate + i);
            var ratio = rise / (Vector512.Load(input + i) - Vector512.Load(before + i));
            (ratio & Vector512.IsFinite(ratio) & Vector512.Load(active + i)).Store(slope + i);
            Vector512.Load(before + i).Store(input + i);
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
        for (int i = 0; i < length; i += Doubles.Count)
        {
            var z = Vector512.Load(slope + i) * step;
            var isSmall = Vector512.LessThan(Vector512.Abs(z), Vector512.Create(0.25));
            var phi = (((z * (1 / 720.0) + Vector512.Create(1 / 120.0)) * z + Vector512.Create(1 / 24.0)) * z
                + Vector512.Create(1 / 6.0)) * z + Vector512.Create(0.5);
            if (isSmall.ExtractMostSignificantBits() != 0xFF)
            {
                var exponential = Vector512.Exp(Vector512.MaxNative(z, Vector512.Create(-100.0)));
                phi = Vector512.ConditionalSelect(isSmall, phi, (exponential - Doubles.One - z) / (z * z));
            }
            (phi * step).Store(second + i);
            (Vector512.Load(value + i) + (Doubles.One + z * phi) * step * Vector512.Load(rate + i)).Store(trial + i);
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
        Doubles floor = Vector512.Create(0.1 * species[s].Scale), worst = default, largest = default, broken = default;
        for (int i = 0; i < length; i += Doubles.Count)
        {
            Doubles start = Vector512.Load(value + i), guess = Vector512.Load(trial + i), isActive = Vector512.Load(active + i);
            var surprise = Vector512.Load(result + i) - Vector512.Load(rate + i) - Vector512.Load(slope + i) * (guess - start);
            var end = (guess + Vector512.Load(second + i) * surprise) & isActive;
            end.Store(result + i);
            broken |= ~Vector512.LessThan(Vector512.Abs(end), Vector512.Create(1e30));
            largest = Vector512.MaxNative(largest, Vector512.Abs(end));
            worst = Vector512.MaxNative(worst, Vector512.Abs(end - guess) & isActive);
        }
        if (broken.ExtractMostSignificantBits() != 0)
            return double.PositiveInfinity;
        double size = Simd.Largest(Vector512.Narrow(largest + floor, floor));
        return Simd.Largest(Vector512.Narrow(worst, worst)) / (Tolerance * (size + Tiny));
    }
}
