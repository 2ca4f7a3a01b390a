using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>A local for vectors that starts on a cache line. The stack's own do not, so each access would touch two.</summary>
internal unsafe ref struct Aligned<T> where T : unmanaged
{
#pragma warning disable CS0169, IDE0051 // They only make room.
    private T room;
    private CacheLine padding;
#pragma warning restore CS0169, IDE0051

    public ref T Value { [MethodImpl(Inline)] get => ref *(T*)((nint)Unsafe.AsPointer(ref this) + 63 & ~63); }
}
