<?xml version="1.0" encoding="UTF-8" standalone="yes" ?>
<openEMS>
  <FDTD OverSampling="1000" NumberOfTimesteps="400" endCriteria="1e-30">
    <BoundaryCond xmin="PML_8" xmax="PML_8" ymin="PML_8" ymax="PML_8" zmin="PML_8" zmax="PML_8">
    </BoundaryCond>
    <Excitation Type="3">
    </Excitation>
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
      <Excitation Name="dipole" Type="0" Excite="0,0,1" Delay="2e-10">
        <Primitives>
          <Box Priority="0">
            <P1 X="0" Y="0" Z="0">
            </P1>
            <P2 X="0" Y="0" Z="10">
            </P2>
          </Box>
        </Primitives>
      </Excitation>
      <ProbeBox Name="H" Type="3">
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
      <XLines>-180,-170,-160,-150,-140,-130,-120,-110,-100,-90,-80,-70,-60,-50,-40,-30,-20,-10,0,10,20,30,40,50,60,70,80,90,100,110,120,130,140,150,160,170,180,190,200</XLines>
      <YLines>-180,-170,-160,-150,-140,-130,-120,-110,-100,-90,-80,-70,-60,-50,-40,-30,-20,-10,0,10,20,30,40,50,60,70,80,90,100,110,120,130,140,150,160,170,180,190,200</YLines>
      <ZLines>-110,-100,-90,-80,-70,-60,-50,-40,-30,-20,-10,0,10,20,30,40,50,60,70,80,90,100,110,120,130,140,150,160,170,180,190,200</ZLines>
    </RectilinearGrid>
  </ContinuousStructure>
</openEMS>
