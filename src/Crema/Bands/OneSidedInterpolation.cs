using System.Numerics;
using System.Runtime.CompilerServices;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Interpolation that does not read across the <see cref="Walls"/>. It is linear, over those corners of a cell that lie on the
/// point's own side, and are joined to the nearest of them. So the two faces of a thin solid stay apart too.
/// </summary>
internal static unsafe class OneSidedInterpolation
{
    /// <summary>Corrects a closest point extension at the rims.</summary>
    public static void MendExtension(Band band, Walls walls, FieldGroup from, FieldGroup to) =>
        band.Grid.RunPackets(new AtClosestPoints(band, walls, from, to));

    /// <summary>Interpolates for some lanes of a packet, and returns those that found voxels on their side.</summary>
    /// <param name="grid">The grid of <paramref name="from"/>.</param>
    /// <param name="sides">The lanes of that grid that are inside.</param>
    /// <param name="from">What to read.</param>
    /// <param name="points">Where.</param>
    /// <param name="lanes">The lanes to do.</param>
    /// <param name="inside">Those whose point is inside.</param>
    /// <param name="to">Receives the values.</param>
    /// <param name="p">The packet of <paramref name="to"/>.</param>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    public static int Read(PacketGrid grid, Buffer<ushort> sides, in FieldGroup from, ref SamplePoints points, int lanes,
        int inside, in FieldGroup to, int p)
    {
        var finder = new SlotFinder(grid);
        int* slots = stackalloc int[8];
        float* weights = stackalloc float[8];
        float* a = from.A.Floats, b = from.B.Floats, c = from.C.Floats, d = from.D.Floats;
        for (int rest = lanes; rest != 0; rest &= rest - 1)
        {
            int lane = BitOperations.TrailingZeroCount(rest), usable = 0, nearest = 0;
            Vector3 up = points.Fractions[lane], down = Vector3.One - up;
            var cell = points.Cell(lane);
            float most = -1;
            for (int corner = 0; corner < 8; corner++)
            {
                int slot = slots[corner] = finder.SlotOf(cell + new Geometry.Int3(corner >> 2, corner >> 1 & 1, corner & 1));
                weights[corner] = (corner < 4 ? down.X : up.X) * ((corner & 2) == 0 ? down.Y : up.Y)
                    * ((corner & 1) == 0 ? down.Z : up.Z) + 1e-6f;
                if (slot == 0 || ((sides[slot >> 4] >> (slot & 15) ^ inside >> lane) & 1) != 0)
                    continue;
                usable |= 1 << corner;
                (nearest, most) = weights[corner] > most ? (corner, weights[corner]) : (nearest, most);
            }
            if (usable == 0)
            {
                lanes &= ~(1 << lane);
                continue;
            }
            // Differences from the nearest, so that a constant stays exactly what it is.
            Vector4 sum = default, first = new(a[slots[nearest]], b[slots[nearest]], c[slots[nearest]], d[slots[nearest]]);
            float total = 0;
            for (int joined = Flood(1 << nearest, usable); joined != 0; joined &= joined - 1)
            {
                int corner = BitOperations.TrailingZeroCount(joined), slot = slots[corner];
                sum += (new Vector4(a[slot], b[slot], c[slot], d[slot]) - first) * weights[corner];
                total += weights[corner];
            }
            sum = first + sum / total;
            for (int channel = 0; channel < to.Count; channel++)
                to[channel].Lines[p][lane] = sum[channel];
        }
        return lanes;
    }

    /// <summary>The usable corners that a cell's edges join to some.</summary>
    [MethodImpl(Inline)]
    private static int Flood(int corners, int usable)
    {
        for (int before = usable == 0xFF ? corners = usable : 0; before != corners;)
        {
            before = corners;
            corners |= (corners << 4 | corners >> 4 | (corners & 0x33) << 2 | corners >> 2 & 0x33 | (corners & 0x55) << 1
                | corners >> 1 & 0x55) & usable;
        }
        return corners;
    }

    private readonly struct AtClosestPoints(Band band, Walls walls, FieldGroup from, FieldGroup to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            if (walls.Near[p] != 0)
                Mend<V>(p, packet);
        }

        [MethodImpl(Hot)]
        private void Mend<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            ref var points = ref Interpolator.OfThread.Points;
            int lanes = 0;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var at = new Voxels<V>(p, packet, lane);
                lanes |= at.Bits(Walls.IsAtRim(at[walls.Distance], at[walls.Slope]));
            }
            points.Set<V>(p, packet, band.Offset);
            Read(band.Grid, walls.Inside, from, ref points, lanes & walls.Near[p], walls.Inside[p], to, p);
        }
    }
}
