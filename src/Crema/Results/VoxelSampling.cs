using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>Reads values for the voxels of a result, at their closest points.</summary>
internal static unsafe class VoxelSampling
{
    /// <summary>A field's detail, on the simulation's own band.</summary>
    public static void ReadOnBand(Band band, DetailedField field, ScalarField[] to) =>
        band.Grid.RunPackets(new OnBand(band, field, to));

    /// <summary>A field's detail, on a fine band.</summary>
    public static void Read(FineSurface surface, PacketGrid fine, DetailedField field, ScalarField[] to) =>
        fine.RunPackets(new OnFineBand(surface, fine, field, null, Fitted(to, fine)));

    /// <summary>Up to four of the grid's fields, on a fine band.</summary>
    public static void Read(FineSurface surface, PacketGrid fine, RowSet rows, ScalarField[] to) =>
        fine.RunPackets(new OnFineBand(surface, fine, null, rows, Fitted(to, fine)));

    /// <summary>The signed distances of a fine band, in world units.</summary>
    public static void FindDistances(FineSurface surface, PacketGrid fine, ScalarField to) =>
        fine.RunPackets(new Distances(surface, fine, to.Fit(fine)));

    private static ScalarField[] Fitted(ScalarField[] fields, PacketGrid grid) =>
        Array.ConvertAll(fields, field => field.Fit(grid));

    private readonly struct OnBand(Band band, DetailedField field, ScalarField[] to) : IPacketKernel
    {
        [MethodImpl(Hot)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            SurfacePoints points = default;
            points.Places.Set<V>(p, packet, band.Offset);
            var read = field.Read<V>(ref points, packet.Active, out _);
            for (int i = 0; i < to.Length; i++)
                to[i].Lines[p] = read[i];
        }
    }

    private readonly struct OnFineBand(FineSurface surface, PacketGrid fine, DetailedField? field, RowSet? rows, ScalarField[] to)
        : IPacketKernel
    {
        [MethodImpl(Hot)]
        [SkipLocalsInit]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out FinePacket located);
            var read = stackalloc CacheLine[FieldGroup.Capacity];
            surface.Locate<V>(fine, p, ref located);
            rows?.Read<V>(ref located.Closest, packet.Active, read);
            if (field is not null)
                read = field.Read<V>(ref located.Surface, packet.Active, out _);
            for (int i = 0; i < to.Length; i++)
                to[i].Lines[p] = read[i];
        }
    }

    /// <summary>
    /// Linear distances would show the coarse voxels as facets. A cubic is whole only on the surface, so it corrects them there.
    /// </summary>
    private readonly struct Distances(FineSurface surface, PacketGrid fine, ScalarField to) : IPacketKernel
    {
        [MethodImpl(Hot)]
        [SkipLocalsInit]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out FinePacket located);
            surface.Locate<V>(fine, p, ref located);
            var linear = located.Surface.Height;
            surface.Projector.Project<V>(ref located.Surface, packet.Active, Interpolation.Cubic);
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                V height = linear.Part<V>(lane) + located.Surface.Height.Part<V>(lane);
                V beyond = V.Min(located.EdgeDistance.Part<V>(lane), 0);
                V length = V.Sqrt(V.Fma(height, height, beyond * beyond)) * (float)surface.Band.VoxelSize;
                to.Lines[p].Part<V>(lane) = V.Select(height < 0, -length, length);
            }
        }
    }
}
