<?xml version="1.0" encoding="UTF-8" standalone="yes" ?>
<openEMS>
  <FDTD NumberOfTimesteps="460" endCriteria="1e-30" f_max="1600000000">
    <Excitation Type="0" f0="800000000" fc="800000000">
    </Excitation>
    <BoundaryCond xmin="PML_8" xmax="PML_8" ymin="PML_8" ymax="PML_8" zmin="PML_8" zmax="PML_8">
    </BoundaryCond>
  </FDTD>
  <ContinuousStructure CoordSystem="0">
    <Properties>
      <Material Name="layer">
        <Property Epsilon="3" Kappa="0.02">
        </Property>
        <Primitives>
          <Box Priority="5">
            <P1 X="-99" Y="-3" Z="-99">
            </P1>
            <P2 X="99" Y="0" Z="99">
            </P2>
          </Box>
        </Primitives>
      </Material>
      <Material Name="ground">
        <Property Epsilon="2" Mue="2">
        </Property>
        <Primitives>
          <Box Priority="1">
            <P1 X="-99" Y="-99" Z="-99">
            </P1>
            <P2 X="99" Y="0" Z="99">
            </P2>
          </Box>
        </Primitives>
      </Material>
      <Excitation Name="dipole" Type="0" Excite="0,1,0" Delay="2e-10">
        <Primitives>
          <Box Priority="0">
            <P1 X="0" Y="2" Z="0">
            </P1>
            <P2 X="0" Y="2.5" Z="0">
            </P2>
          </Box>
        </Primitives>
      </Excitation>
      <ProbeBox Name="air_E" Type="2">
        <Primitives>
          <Box Priority="0">
            <P1 X="6" Y="4" Z="5">
            </P1>
            <P2 X="6" Y="4" Z="5">
            </P2>
          </Box>
        </Primitives>
      </ProbeBox>
      <ProbeBox Name="deep_H" Type="3">
        <Primitives>
          <Box Priority="0">
            <P1 X="5" Y="-5" Z="4">
            </P1>
            <P2 X="5" Y="-5" Z="4">
            </P2>
          </Box>
        </Primitives>
      </ProbeBox>
    </Properties>
    <RectilinearGrid DeltaUnit="0.01" CoordSystem="0">
      <XLines>-20,-19.5,-19,-18.5,-18,-17.5,-17,-16.5,-16,-15.5,-15,-14.5,-14,-13.5,-13,-12.5,-12,-11.5,-11,-10.5,-10,-9.5,-9,-8.5,-8,-7.5,-7,-6.5,-6,-5.5,-5,-4.5,-4,-3.5,-3,-2.5,-2,-1.5,-1,-0.5,0,0.5,1,1.5,2,2.5,3,3.5,4,4.5,5,5.5,6,6.5,7,7.5,8,8.5,9,9.5,10,10.5,11,11.5,12,12.5,13,13.5,14,14.5,15,15.5,16,16.5,17,17.5,18,18.5,19,19.5,20</XLines>
      <YLines>-20,-19.5,-19,-18.5,-18,-17.5,-17,-16.5,-16,-15.5,-15,-14.5,-14,-13.5,-13,-12.5,-12,-11.5,-11,-10.5,-10,-9.5,-9,-8.5,-8,-7.5,-7,-6.5,-6,-5.5,-5,-4.5,-4,-3.5,-3,-2.5,-2,-1.5,-1,-0.5,0,0.5,1,1.5,2,2.5,3,3.5,4,4.5,5,5.5,6,6.5,7,7.5,8,8.5,9,9.5,10,10.5,11,11.5,12,12.5,13,13.5,14,14.5,15,15.5,16,16.5,17,17.5,18,18.5,19,19.5,20</YLines>
      <ZLines>-20,-19.5,-19,-18.5,-18,-17.5,-17,-16.5,-16,-15.5,-15,-14.5,-14,-13.5,-13,-12.5,-12,-11.5,-11,-10.5,-10,-9.5,-9,-8.5,-8,-7.5,-7,-6.5,-6,-5.5,-5,-4.5,-4,-3.5,-3,-2.5,-2,-1.5,-1,-0.5,0,0.5,1,1.5,2,2.5,3,3.5,4,4.5,5,5.5,6,6.5,7,7.5,8,8.5,9,9.5,10,10.5,11,11.5,12,12.5,13,13.5,14,14.5,15,15.5,16,16.5,17,17.5,18,18.5,19,19.5,20</ZLines>
    </RectilinearGrid>
  </ContinuousStructure>
</openEMS>
