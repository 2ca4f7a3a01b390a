using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Finds how far each voxel is above the surface along its normal, in voxels.</summary>
internal readonly struct Heights(Band band, ScalarField heights) : IPacketKernel
{
    [MethodImpl(Inline)] public void Run(int p, in Packet at) => heights[p] = -band.Offset[p].Dot(band.Normal[p]);
}
