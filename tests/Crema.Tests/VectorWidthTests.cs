using System.Runtime.Intrinsics;
using Crema.Vectors;

namespace Crema.Tests;

/// <summary>CI narrows the vectors by environment variables, and the runtime ignores a name that it has dropped.</summary>
[Trait("Category", "Numerical")]
public class VectorWidthTests
{
    [Fact]
    public void The_runtime_narrows_its_vectors_when_told_to()
    {
        static bool IsOff(string name) => Environment.GetEnvironmentVariable(name) == "0";
        int bits = Vector512.IsHardwareAccelerated ? 512
            : Vector256.IsHardwareAccelerated ? 256
            : Vector128.IsHardwareAccelerated ? 128 : 0;
        int most = IsOff("DOTNET_EnableHWIntrinsic") ? 0
            : IsOff("DOTNET_EnableAVX2") ? 128
            : IsOff("DOTNET_EnableAVX512") ? 256 : 512;
        Assert.InRange(bits, Math.Min(128, most), most);
        if (Environment.GetEnvironmentVariable("CREMA_VECTOR_BITS") is null)
            Assert.Equal(Math.Max(128, bits), Simd.VectorBits);
    }
}
