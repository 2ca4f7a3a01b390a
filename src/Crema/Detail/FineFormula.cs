using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>
/// Where and when to read a formula, for each voxel of a fine packet. Offsets are from its point, in coarse voxels.
/// </summary>
internal struct Probe
{
    /// <summary>For x, y and z.</summary>
    public CacheLine3 InSpace;

    /// <summary>For what the present band holds, which has moved with the surface.</summary>
    public CacheLine3 OnSurface;

    public double Time;
}

/// <summary>What formulas can read on a fine band that is being filled.</summary>
/// <param name="Surface">The present surface.</param>
/// <param name="Grid">The fine band.</param>
internal sealed record FineVariables(FineSurface Surface, PacketGrid Grid)
{
    /// <summary>For a coarse field, the fine one that is being filled. Only the packet at hand is known.</summary>
    public Dictionary<ScalarField, ScalarField> Fields { get; } = [];

    /// <summary>For a coarse attribute, its <see cref="FineAttributes"/>.</summary>
    public Dictionary<ScalarField, ScalarField> Attributes { get; } = [];
}

/// <summary>
/// A formula at the voxels of a fine band. Variables that are not known there are interpolated from the coarse one.
/// </summary>
internal sealed unsafe class FineFormula
{
    /// <summary>The most probes in one call.</summary>
    public const int MostProbes = 16;

    [ThreadStatic] private static LaneArray? memory;
    private readonly BoundFormula formula;
    private readonly FineVariables known;
    private readonly Input[] inputs;
    private readonly RowSet coarse;

    public FineFormula(BoundFormula formula, FineVariables known, Dictionary<ScalarField, TimeSeries>? series = null)
    {
        this.formula = formula;
        this.known = known;
        formula.Derive();
        List<ScalarField> rows = [];
        inputs = new Input[formula.Variables.Length];
        foreach (var (i, variable) in formula.Variables.ToArray().Index())
        {
            var fine = variable.Values is null ? null : known.Fields.GetValueOrDefault(variable.Values);
            var attribute = variable.Values is null ? null : known.Attributes.GetValueOrDefault(variable.Values);
            var earlier = variable.Values is null ? null : series?.GetValueOrDefault(variable.Values);
            inputs[i] = new(variable, fine, attribute, earlier, earlier is null ? rows.Count : inputs.Length + 1 + i);
            if (variable.Values is not null && fine is null && earlier is null)
                rows.Add(variable.Values);
        }
        coarse = RowSet.Of(known.Surface.Band.Grid, [.. rows]);
    }

    public bool DrawsEdges => formula.Formula.DrawsEdges;

    /// <summary>Computes a line for each probe. A value may be infinite or NaN.</summary>
    [MethodImpl(Hot)]
    public void Evaluate<V>(ref FinePacket packet, Probe* probes, int count, CacheLine* results) where V : unmanaged, ILanes<V>
    {
        // A line of floats is two lines of doubles.
        int length = count * Width;
        (memory ??= new()).Reserve((inputs.Length + 1) * 2 * MostProbes + 2 * inputs.Length + 1);
        double* outputs = (double*)memory.Lines, rows = outputs + MostProbes * Width;
        var interpolated = (CacheLine*)(rows + inputs.Length * MostProbes * Width);
        for (int probe = 0; probe < count; probe++)
        {
            bool isInterpolated = false;
            for (int i = 0; i < inputs.Length; i++)
            {
                double* row = rows + i * length + probe * Width;
                ref var input = ref inputs[i];
                if (input.Variable.Kind == VariableKind.Time)
                    new Span<double>(row, Width).Fill(probes[probe].Time);
                else if (input.Variable.Kind == VariableKind.Position)
                    ReadPosition(ref packet.Closest, ref probes[probe].InSpace, input.Variable.Axis, row);
                else
                    ReadField<V>(input, ref packet, ref probes[probe], interpolated, ref isInterpolated, row);
            }
        }
        formula.Evaluate(rows, length, outputs);
        for (int i = 0; i < length; i += Vector<float>.Count)
            Vector.Narrow(Vector.Load(outputs + i), Vector.Load(outputs + i + Vector<double>.Count)).Store((float*)results + i);
    }

    [MethodImpl(Inline)]
    private static void Widen(ref CacheLine line, double* row)
    {
        for (int i = 0; i < Width; i += Vector<float>.Count)
        {
            Vector.Widen(Vector.LoadUnsafe(ref line[i]), out var low, out var high);
            low.Store(row + i);
            high.Store(row + i + Vector<double>.Count);
        }
    }

    /// <summary>The smaller of two differences, or 0 if their signs differ or one is NaN.</summary>
    [MethodImpl(Inline)]
    private static V MinMod<V>(V a, V b) where V : unmanaged, ILanes<V> => V.Select(V.Abs(a) < V.Abs(b), a, b) & a * b > 0;

    [MethodImpl(Hot)]
    private void ReadPosition(ref SamplePoints points, ref CacheLine3 offsets, int axis, double* row)
    {
        var band = known.Surface.Band;
        ref int cells = ref Unsafe.As<CacheLine, int>(ref Unsafe.Add(ref points.Cells.X, axis));
        ref float fractions = ref Unsafe.Add(ref points.Fractions.X, axis)[0], beside = ref Unsafe.Add(ref offsets.X, axis)[0];
        Vector<double> origin = new(band.Origin[axis]), size = new(band.VoxelSize);
        for (nuint i = 0; i < Width; i += (nuint)Vector<float>.Count)
        {
            var inWorld = Charts.InWorld(Vector.LoadUnsafe(ref cells, i));
            Vector.Widen(Vector.ConvertToSingle(inWorld), out var lowCells, out var highCells);
            Vector.Widen(Vector.LoadUnsafe(ref fractions, i) + Vector.LoadUnsafe(ref beside, i), out var low, out var high);
            ((lowCells + low) * size + origin).Store(row + i);
            ((highCells + high) * size + origin).Store(row + i + Vector<double>.Count);
        }
    }

    [MethodImpl(Hot)]
    private void ReadField<V>(in Input input, ref FinePacket packet, ref Probe probe, CacheLine* interpolated,
        ref bool isInterpolated, double* row) where V : unmanaged, ILanes<V>
    {
        if (input.Fine is { } fine)
        {
            Widen(ref fine.Lines[packet.Number], row);
            return;
        }
        ref var values = ref interpolated[coarse.Fields.Length];
        int missing = input.Attribute is null
            ? packet.Lanes
            : ReadAttribute<V>(input.Attribute, ref packet, ref probe, ref values);
        if (missing != 0 && !isInterpolated)
        {
            Interpolate<V>(ref packet, ref probe, interpolated);
            isInterpolated = true;
        }
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            values.Part<V>(lane) = V.Select(V.Mask(missing >> lane), interpolated[input.Row].Part<V>(lane), values.Part<V>(lane))
                & V.Mask(packet.Lanes >> lane);
        }
        Widen(ref values, row);
    }

    /// <summary>
    /// Extrapolates from each voxel's own value, by a slope that is limited so that it does not cross a seam. Returns the lanes
    /// that have no value.
    /// </summary>
    [MethodImpl(Hot)]
    private int ReadAttribute<V>(ScalarField attribute, ref FinePacket packet, ref Probe probe, ref CacheLine values)
        where V : unmanaged, ILanes<V>
    {
        int missing = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var at = new Voxels<V>(packet.Number, known.Grid[packet.Number], lane);
            V own = at[attribute];
            Lanes3<V> above = at.Above(attribute), below = at.Below(attribute);
            var slope = new Lanes3<V>(
                MinMod(above.X - own, own - below.X), MinMod(above.Y - own, own - below.Y), MinMod(above.Z - own, own - below.Z));
            values.Part<V>(lane) = V.Fma(slope.Dot(probe.OnSurface.Load<V>(lane)), known.Surface.Detail, own);
            missing |= at.Bits(V.IsNaN(own));
        }
        return missing & packet.Lanes;
    }

    /// <summary>A probe that has left the band reads at the packet's own point.</summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private void Interpolate<V>(ref FinePacket packet, ref Probe probe, CacheLine* rows) where V : unmanaged, ILanes<V>
    {
        Unsafe.SkipInit(out SurfacePoints points);
        points.Places = packet.Closest;
        points.Places.Move<V>(ref probe.OnSurface);
        int lost = known.Surface.Projector.Project<V>(ref points, packet.Lanes, order: null);
        for (; lost != 0; lost &= lost - 1)
        {
            int lane = BitOperations.TrailingZeroCount(lost);
            points.Places.Set(lane, packet.Closest.Cell(lane), packet.Closest.Fractions[lane]);
        }
        coarse.Read<V>(ref points.Places, packet.Lanes, rows);
        foreach (ref var input in inputs.AsSpan())
            input.Series?.Read<V>(ref points.Places, packet.Lanes, probe.Time, ref rows[input.Row]);
    }

    /// <param name="Variable">The formula's.</param>
    /// <param name="Fine">Its fine field, if it has one.</param>
    /// <param name="Attribute">Or its fine attribute.</param>
    /// <param name="Series">Or its earlier values.</param>
    /// <param name="Row">Among the coarse rows, or for a series after them, unless it has a fine field.</param>
    private readonly record struct Input(
        Variable Variable, ScalarField? Fine, ScalarField? Attribute, TimeSeries? Series, int Row);
}
