using System.Runtime.Intrinsics;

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
        var (least, most) = IsOff("DOTNET_EnableHWIntrinsic") ? (0, 0) : (128, IsOff("DOTNET_EnableAVX512") ? 256 : 512);
        Assert.InRange(bits, least, most);
    }
}
