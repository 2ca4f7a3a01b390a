using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Finds how far each voxel is above the surface along its normal, in voxels.</summary>
internal readonly struct SignedDistances(Band band, ScalarField to) : IVoxelKernel
{
    [MethodImpl(Inline)]
    public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[to] = -at[band.Offset].Dot(at[band.Normal]);
}
