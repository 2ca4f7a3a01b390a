using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Vectors;

namespace Crema.Rendering;

internal static class FloatLists
{
    /// <summary>The vector that starts at an index, with a check of its bounds.</summary>
    [MethodImpl(Simd.Inline)]
    public static ref V At<V>(this float[] list, int index) where V : unmanaged, ILanes<V> =>
        ref Unsafe.As<float, V>(ref MemoryMarshal.GetReference(list.AsSpan(index, V.Count)));
}
