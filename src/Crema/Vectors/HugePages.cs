using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Crema.Vectors;

/// <summary>Asks Linux for pages of 2 MB, which spare most page faults and address translations. It is only a hint.</summary>
internal static unsafe class HugePages
{
    public const int Bytes = 2 << 20;

    private const int AdviceCode = 14;

    private static readonly delegate* unmanaged<nint, nint, int, int> Madvise =
        OperatingSystem.IsLinux() && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "madvise", out nint address)
            ? (delegate* unmanaged<nint, nint, int, int>)address : null;

    public static bool AreOffered => Madvise != null;

    /// <summary>For the whole huge pages in a range that is not touched yet.</summary>
    public static void Advise(nint start, nint length)
    {
        nint first = start + Bytes - 1 & -Bytes;
        if (AreOffered && start + length - first >= Bytes)
            _ = Madvise(first, start + length - first, AdviceCode);
    }

    /// <summary>An array that the caller fills. If it is large, the collector does not move it.</summary>
    public static T[] NewArray<T>(int length) where T : unmanaged
    {
        var array = GC.AllocateUninitializedArray<T>(length);
        Advise((nint)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(array)), (nint)length * sizeof(T));
        return array;
    }
}
