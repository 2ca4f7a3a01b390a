using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Settings;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>A field's picture, whose mappings have been found on a band.</summary>
internal sealed class BoundImage(FieldImage image, VariableTable table)
{
    public (BoundFormula U, BoundFormula V, BoundFormula Weight)[] Mappings { get; } =
        [.. image.Mappings.Select(mapping => (table.Bind(mapping.U), table.Bind(mapping.V), table.Bind(mapping.Weight)))];

    public IEnumerable<BoundFormula> Formulas => Mappings.SelectMany(mapping => new[] { mapping.U, mapping.V, mapping.Weight });

    public Func<Vector2, Vector3> ColorAt => image.ColorAt;

    /// <summary>The weights of red, green and blue in a channel, or with no channel in the grey (Rec. 709).</summary>
    public static Vector3 FilterOf(int? channel) =>
        channel is { } index ? Vector3.Zero.WithElement(index, 1) : new(0.2126f, 0.7152f, 0.0722f);

    /// <summary>Multiplies values by a channel of the picture, or with no channel by its grey.</summary>
    /// <param name="values">What to multiply.</param>
    /// <param name="channel">0 for red, 1 for green and 2 for blue.</param>
    /// <param name="time">The value of t.</param>
    /// <param name="wanted">If given, bits for the lanes of each packet: the others become 0.</param>
    public void Multiply(ScalarField values, int? channel, double time, Buffer<ushort>? wanted)
    {
        var grid = table.Band.Grid;
        using var scratch = table.Band.Scratch.Open();
        ScalarField u = scratch.Scalar(grid), v = scratch.Scalar(grid), weight = scratch.Scalar(grid), sum = scratch.Scalar(grid);
        sum.Values.Clear();
        foreach (var mapping in Mappings)
        {
            mapping.U.Fill(u, time, wanted: wanted);
            mapping.V.Fill(v, time, wanted: wanted);
            mapping.Weight.Fill(weight, time, wanted: wanted);
            grid.RunPackets(new Look(ColorAt, FilterOf(channel), u, v, weight, wanted, sum));
        }
        grid.Run(new Scale(values, sum));
    }

    private readonly struct Look(
        Func<Vector2, Vector3> colorAt, Vector3 filter, ScalarField u, ScalarField v, ScalarField weight, Buffer<ushort>? wanted,
        ScalarField sum) : IPacketKernel
    {
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            for (int lanes = packet.Active & (wanted?[p] ?? ushort.MaxValue); lanes != 0; lanes &= lanes - 1)
            {
                int slot = p * Width + BitOperations.TrailingZeroCount(lanes);
                if (weight.Values[slot] is var share and not 0)
                    sum.Values[slot] += share * Vector3.Dot(colorAt(new(u.Values[slot], v.Values[slot])), filter);
            }
        }
    }

    private readonly struct Scale(ScalarField values, ScalarField factor) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[values] *= at[factor];
    }
}
