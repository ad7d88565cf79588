<?xml version="1.0" encoding="UTF-8" standalone="yes" ?>
<openEMS>
  <FDTD NumberOfTimesteps="300" endCriteria="1e-30" f_max="1600000000">
    <Excitation Type="0" f0="800000000" fc="800000000">
    </Excitation>
    <BoundaryCond xmin="PML_8" xmax="PML_8" ymin="PML_8" ymax="PML_8" zmin="PML_8" zmax="PML_8">
    </BoundaryCond>
  </FDTD>
  <ContinuousStructure CoordSystem="0">
    <Properties>
      <Metal Name="sheet">
        <Primitives>
          <Box Priority="0">
            <P1 X="-999" Y="-999" Z="-30">
            </P1>
            <P2 X="999" Y="999" Z="-30">
            </P2>
          </Box>
        </Primitives>
      </Metal>
      <Excitation Name="dipole" Type="0" Excite="0,0,1">
        <Primitives>
          <Box Priority="0">
            <P1 X="0" Y="0" Z="0">
            </P1>
            <P2 X="0" Y="0" Z="5">
            </P2>
          </Box>
        </Primitives>
      </Excitation>
      <ProbeBox Name="E" Type="2">
        <Primitives>
          <Box Priority="0">
            <P1 X="60" Y="50" Z="30">
            </P1>
            <P2 X="60" Y="50" Z="30">
            </P2>
          </Box>
        </Primitives>
      </ProbeBox>
    </Properties>
    <BackgroundMaterial Epsilon="2">
    </BackgroundMaterial>
    <RectilinearGrid DeltaUnit="0.001" CoordSystem="0">
      <XLines>-140,-135,-130,-125,-120,-115,-110,-105,-100,-95,-90,-85,-80,-75,-70,-65,-60,-55,-50,-45,-40,-35,-30,-25,-20,-15,-10,-5,0,5,10,15,20,25,30,35,40,45,50,55,60,65,70,75,80,85,90,95,100,105,110,115,120,125,130,135,140,145,150,155,160</XLines>
      <YLines>-140,-135,-130,-125,-120,-115,-110,-105,-100,-95,-90,-85,-80,-75,-70,-65,-60,-55,-50,-45,-40,-35,-30,-25,-20,-15,-10,-5,0,5,10,15,20,25,30,35,40,45,50,55,60,65,70,75,80,85,90,95,100,105,110,115,120,125,130,135,140,145,150,155,160</YLines>
      <ZLines>-75,-70,-65,-60,-55,-50,-45,-40,-35,-30,-25,-20,-15,-10,-5,0,5,10,15,20,25,30,35,40,45,50,55,60,65,70,75,80,85,90,95,100,105,110,115,120,125,130,135,140,145,150,155,160</ZLines>
    </RectilinearGrid>
  </ContinuousStructure>
</openEMS>
