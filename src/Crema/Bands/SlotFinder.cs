using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Finds single voxels of a grid. It remembers the last block, so it is fastest along a run of neighbours.</summary>
internal struct SlotFinder(PacketGrid grid)
{
    private Int3 last = new(int.MinValue, 0, 0);
    private Block block;

    /// <summary>The slot of an active voxel, and else 0.</summary>
    [MethodImpl(Inline)]
    public int SlotOf(Int3 voxel)
    {
        var at = new Int3(voxel.X >> 3, voxel.Y >> 3, voxel.Z >> 3);
        if ((at.X ^ last.X | at.Y ^ last.Y | at.Z ^ last.Z) != 0)
            block = grid.BlockAt(last = at);
        int p = block.PacketAt(Packet.PlaceOf(voxel)), lane = Packet.LaneOf(voxel);
        return p * Width + lane & -(grid.Actives[p] >> lane & 1);
    }
}
