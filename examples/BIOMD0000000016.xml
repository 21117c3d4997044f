<?xml version='1.0' encoding='UTF-8' standalone='no'?>
<sbml xmlns="http://www.sbml.org/sbml/level2" level="2" metaid="_647564" version="1">
  <model id="Goldbeter1995" metaid="_000001" name="Goldbeter1995_CircClock">
    <notes>
      <body xmlns="http://www.w3.org/1999/xhtml">
        <p>To the extent possible under law, all copyright and related or neighbouring rights to this encoded model have been dedicated to the public domain worldwide. Please refer to      <a href="http://creativecommons.org/publicdomain/zero/1.0/" title="Creative Commons CC0">CC0 Public Domain Dedication</a>
          for more information.      </p>
            <p>In summary, you are entitled to use this encoded model in absolutely any manner you deem suitable, verbatim, or with modification, alone or embedded it in a larger context, redistribute it, commercially or not, in a restricted way or not.</p>
            <br/>
            <p>To cite BioModels Database, please use:      <a href="http://www.ncbi.nlm.nih.gov/pubmed/20587024" target="_blank">Li C, Donizelli M, Rodriguez N, Dharuri H, Endler L, Chelliah V, Li L, He E, Henry A, Stefan MI, Snoep JL, Hucka M, Le Novère N, Laibe C (2010) BioModels Database: An enhanced, curated and annotated resource for published quantitative kinetic models. BMC Syst Biol., 4:92.</a>
                </p>
            </body>
      
    </notes>
    <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:vCard="http://www.w3.org/2001/vcard-rdf/3.0#" xmlns:dcterms="http://purl.org/dc/terms/" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
        <rdf:Description rdf:about="#_000001">
	<dc:creator>
	<rdf:Bag>
	<rdf:li rdf:parseType="Resource">
	<vCard:N rdf:parseType="Resource">
	<vCard:Family>Le Novère</vCard:Family>
	<vCard:Given>Nicolas</vCard:Given>
	</vCard:N>
	<vCard:EMAIL>lenov@ebi.ac.uk</vCard:EMAIL>
	<vCard:ORG rdf:parseType="Resource">
	<vCard:Orgname>EMBL-EBI</vCard:Orgname>
	</vCard:ORG>
	</rdf:li>
	<rdf:li rdf:parseType="Resource">
	<vCard:N rdf:parseType="Resource">
	<vCard:Family>Shapiro</vCard:Family>
	<vCard:Given>Bruce</vCard:Given>
	</vCard:N>
	<vCard:EMAIL>bshapiro@jpl.nasa.gov</vCard:EMAIL>
	<vCard:ORG rdf:parseType="Resource">
	<vCard:Orgname>NASA Jet Propulsion Laboratory</vCard:Orgname>
	</vCard:ORG>
	</rdf:li>
	</rdf:Bag>
	</dc:creator>
	<dcterms:created rdf:parseType="Resource">
	<dcterms:W3CDTF>2005-06-29T10:17:21Z</dcterms:W3CDTF>
	</dcterms:created>
	<dcterms:modified rdf:parseType="Resource">
	<dcterms:W3CDTF>2015-02-25T13:08:26Z</dcterms:W3CDTF>
	</dcterms:modified>
	<bqmodel:is>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/biomodels.db/MODEL6617161845"/>
	</rdf:Bag>
	</bqmodel:is>
	<bqmodel:is>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/biomodels.db/BIOMD0000000016"/>
	</rdf:Bag>
	</bqmodel:is>
	<bqmodel:isDescribedBy>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/pubmed/8587874"/>
	</rdf:Bag>
	</bqmodel:isDescribedBy>
	<bqbiol:is>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/kegg.pathway/dme04710"/>
	</rdf:Bag>
	</bqbiol:is>
	<bqbiol:hasTaxon>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/taxonomy/7227"/>
	</rdf:Bag>
	</bqbiol:hasTaxon>
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0042752"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
      <listOfUnitDefinitions>
      <unitDefinition id="substance" metaid="metaid_0000023" name="micromole (default)">
        <notes>
          <body xmlns="http://www.w3.org/1999/xhtml">
                <p>Default unit of substance redefined to micromole by comparison with the article. Nicolas Le Novere</p>
                    </body>
          
        </notes>
        <listOfUnits>
          <unit kind="mole" metaid="_289328" scale="-6"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="time" metaid="metaid_0000024" name="heure (default)">
        <notes>
          <body xmlns="http://www.w3.org/1999/xhtml">
                <p>Default unit of time redefined to hour by comparison with the article. Nicolas Le Novere</p>
                    </body>
          
        </notes>
        <listOfUnits>
          <unit kind="second" metaid="_289340" multiplier="3600"/>
        </listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="default" metaid="_741863" size="1E-15"/>
      <compartment id="CYTOPLASM" metaid="_741901" outside="default" size="1E-15">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_741901">
	<bqbiol:is>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0005737"/>
	</rdf:Bag>
	</bqbiol:is>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
            </compartment>
      <compartment id="compartment_0000004" metaid="metaid_0000026" name="NUCLEUS" outside="CYTOPLASM" size="1E-15">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#metaid_0000026">
	<bqbiol:is>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0005634"/>
	</rdf:Bag>
	</bqbiol:is>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
            </compartment>
    </listOfCompartments>
    <listOfSpecies>
      <species boundaryCondition="true" compartment="default" constant="true" id="EmptySet" initialAmount="0" metaid="_741921">
        <notes>
          <body xmlns="http://www.w3.org/1999/xhtml">
                <p>boundaryCondition changed from default (i.e. false) to true, because EmptySet acts as a reactant. Nicolas Le Novere</p>
                    </body>
          
        </notes>
      </species>
      <species compartment="CYTOPLASM" id="M" initialConcentration="0.1" metaid="_741942" name="PER mRNA">
        <notes>
          <body xmlns="http://www.w3.org/1999/xhtml">
                <p>Initial condition changed from amount to concentration as per article. Bruce Shapiro</p>
                    </body>
          
        </notes>
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_741942">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/chebi/CHEBI:33699"/>
	<rdf:li rdf:resource="http://identifiers.org/kegg.compound/C00046"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
            </species>
      <species compartment="CYTOPLASM" id="P0" initialConcentration="0.25" metaid="_741962" name="unphosphorylated PER">
        <notes>
          <body xmlns="http://www.w3.org/1999/xhtml">
                <p>Initial condition changed from amount to concentration as per article. Bruce Shapiro</p>
                    </body>
          
        </notes>
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_741962">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/uniprot/P07663"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
            </species>
      <species compartment="CYTOPLASM" id="P1" initialConcentration="0.25" metaid="_741981" name="monophosphorylated PER">
        <notes>
          <body xmlns="http://www.w3.org/1999/xhtml">
                <p>Initial condition changed from amount to concentration as per article. Bruce Shapiro</p>
                    </body>
          
        </notes>
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_741981">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/uniprot/P07663"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
            </species>
      <species compartment="CYTOPLASM" id="P2" initialConcentration="0.25" metaid="_742001" name="biphosphorylated PER">
        <notes>
          <body xmlns="http://www.w3.org/1999/xhtml">
                <p>Initial condition changed from amount to concentration as per article. Bruce Shapiro</p>
                    </body>
          
        </notes>
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742001">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/uniprot/P07663"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
            </species>
      <species compartment="compartment_0000004" id="Pn" initialConcentration="0.25" metaid="_742021" name="nuclear PER">
        <notes>
          <body xmlns="http://www.w3.org/1999/xhtml">
                <p>Initial condition changed from amount to concentration as per article. Bruce Shapiro</p>
                    </body>
          
        </notes>
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742021">
	<bqbiol:is>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/uniprot/P07663"/>
	</rdf:Bag>
	</bqbiol:is>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
            </species>
      <species compartment="CYTOPLASM" id="Pt" initialConcentration="1" metaid="_742041" name="total PER">
        <notes>
          <body xmlns="http://www.w3.org/1999/xhtml">
                <p>Initial condition changed from amount to concentration as per article. Bruce Shapiro</p>
                    <p>initial concentration for Pt is not used becuase Pt is determined by an Assigment Rule</p>
                    </body>
          
        </notes>
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742041">
	<bqbiol:is>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/uniprot/P07663"/>
	</rdf:Bag>
	</bqbiol:is>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
            </species>
    </listOfSpecies>
    <listOfRules>
      <assignmentRule metaid="metaid_0000025" variable="Pt">
        <notes>
          <body xmlns="http://www.w3.org/1999/xhtml">
                <p>Conversion to number of molecules removed to give result in micromoles.</p>
                    <p>Pn added to formula for consistency with reference. Bruce Shapiro</p>
                    </body>
          
        </notes>
        <math xmlns="http://www.w3.org/1998/Math/MathML">        
          <apply>
            <plus/>
            <ci> P0 </ci>
            <ci> P1 </ci>
            <ci> P2 </ci>
            <ci> Pn </ci>
          </apply>
        </math>
            </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="rM" metaid="_742062" name="transcription of PER" reversible="false">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742062">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0006355"/>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0009299"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
              <listOfReactants>
          <speciesReference metaid="_289353" species="EmptySet"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_289365" species="M"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference metaid="_289377" species="Pn"/>
        </listOfModifiers>
        <kineticLaw metaid="_289389">
          <notes>
            <body xmlns="http://www.w3.org/1999/xhtml">
                    <p>Formula modified to give units of substance/time Bruce Shapiro</p>
                        </body>
            
          </notes>
          <math xmlns="http://www.w3.org/1998/Math/MathML">          
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> default </ci>
                <ci> Vs </ci>
                <apply>
                  <power/>
                  <ci> KI </ci>
                  <ci> n </ci>
                </apply>
              </apply>
              <apply>
                <plus/>
                <apply>
                  <power/>
                  <ci> KI </ci>
                  <ci> n </ci>
                </apply>
                <apply>
                  <power/>
                  <ci> Pn </ci>
                  <ci> n </ci>
                </apply>
              </apply>
            </apply>
          </math>
                  <listOfParameters>
            <parameter id="Vs" metaid="_289401" value="0.76"/>
            <parameter id="KI" metaid="_289413" value="1"/>
            <parameter id="n" metaid="_289425" value="4"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="rTL" metaid="_742083" name="translation of PER" reversible="false">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742083">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0006412"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
              <listOfReactants>
          <speciesReference metaid="_289437" species="EmptySet"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_289449" species="P0"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference metaid="_289461" species="M"/>
        </listOfModifiers>
        <kineticLaw metaid="_289473">
          <notes>
            <body xmlns="http://www.w3.org/1999/xhtml">
                    <p>Formula modified to give units of substance/time Bruce Shapiro</p>
                        </body>
            
          </notes>
          <math xmlns="http://www.w3.org/1998/Math/MathML">          
            <apply>
              <times/>
              <ci> ks </ci>
              <ci> M </ci>
              <ci> default </ci>
            </apply>
          </math>
                  <listOfParameters>
            <parameter id="ks" metaid="_289485" value="0.38"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="rP01" metaid="_742102" name="first phosphorylation of PER" reversible="false">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742102">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/ec-code/2.7.11.1"/>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0006468"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
              <listOfReactants>
          <speciesReference metaid="_289497" species="P0"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_289509" species="P1"/>
        </listOfProducts>
        <kineticLaw metaid="_289521">
          <notes>
            <body xmlns="http://www.w3.org/1999/xhtml">
                    <p>Formula modified to give units of substance/time Bruce Shapiro</p>
                        </body>
            
          </notes>
          <math xmlns="http://www.w3.org/1998/Math/MathML">          
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> CYTOPLASM </ci>
                <ci> V1 </ci>
                <ci> P0 </ci>
              </apply>
              <apply>
                <plus/>
                <ci> K1 </ci>
                <ci> P0 </ci>
              </apply>
            </apply>
          </math>
                  <listOfParameters>
            <parameter id="V1" metaid="_289533" value="3.2"/>
            <parameter id="K1" metaid="_289545" value="2"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="rP10" metaid="_742122" name="removal of the first PER phosphate" reversible="false">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742122">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/ec-code/3.1.3.16"/>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0006470"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
              <listOfReactants>
          <speciesReference metaid="_289557" species="P1"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_289569" species="P0"/>
        </listOfProducts>
        <kineticLaw metaid="_289581">
          <notes>
            <body xmlns="http://www.w3.org/1999/xhtml">
                    <p>Formula modified to give units of substance/time Bruce Shapiro</p>
                        </body>
            
          </notes>
          <math xmlns="http://www.w3.org/1998/Math/MathML">          
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> CYTOPLASM </ci>
                <ci> V2 </ci>
                <ci> P1 </ci>
              </apply>
              <apply>
                <plus/>
                <ci> K2 </ci>
                <ci> P1 </ci>
              </apply>
            </apply>
          </math>
                  <listOfParameters>
            <parameter id="V2" metaid="_289593" value="1.58"/>
            <parameter id="K2" metaid="_289605" value="2"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="rP12" metaid="_742142" name="second phosphorylation of PER" reversible="false">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742142">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/ec-code/2.7.11.1"/>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0006468"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
              <listOfReactants>
          <speciesReference metaid="_289617" species="P1"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_289629" species="P2"/>
        </listOfProducts>
        <kineticLaw metaid="_289641">
          <notes>
            <body xmlns="http://www.w3.org/1999/xhtml">
                    <p>Formula modified to give units of substance/time Bruce Shapiro</p>
                        </body>
            
          </notes>
          <math xmlns="http://www.w3.org/1998/Math/MathML">          
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> CYTOPLASM </ci>
                <ci> V3 </ci>
                <ci> P1 </ci>
              </apply>
              <apply>
                <plus/>
                <ci> K3 </ci>
                <ci> P1 </ci>
              </apply>
            </apply>
          </math>
                  <listOfParameters>
            <parameter id="V3" metaid="_289653" value="5"/>
            <parameter id="K3" metaid="_289665" value="2"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="rP21" metaid="_742162" name="removal of the second PER phosphate" reversible="false">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742162">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/ec-code/3.1.3.16"/>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0006470"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
              <listOfReactants>
          <speciesReference metaid="_289677" species="P2"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_289689" species="P1"/>
        </listOfProducts>
        <kineticLaw metaid="_289701">
          <notes>
            <body xmlns="http://www.w3.org/1999/xhtml">
                    <p>Formula modified to give units of substance/time Bruce Shapiro</p>
                        </body>
            
          </notes>
          <math xmlns="http://www.w3.org/1998/Math/MathML">          
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> CYTOPLASM </ci>
                <ci> V4 </ci>
                <ci> P2 </ci>
              </apply>
              <apply>
                <plus/>
                <ci> K4 </ci>
                <ci> P2 </ci>
              </apply>
            </apply>
          </math>
                  <listOfParameters>
            <parameter id="V4" metaid="_289713" value="2.5"/>
            <parameter id="K4" metaid="_289725" value="2"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="rP2n" metaid="_742182" name="translocation of PER to the nucleus" reversible="false">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742182">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0006606"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
              <listOfReactants>
          <speciesReference metaid="_289737" species="P2"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_289749" species="Pn"/>
        </listOfProducts>
        <kineticLaw metaid="_289761">
          <notes>
            <body xmlns="http://www.w3.org/1999/xhtml">
                    <p>Formula modified to give units of substance/time Bruce Shapiro</p>
                        </body>
            
          </notes>
          <math xmlns="http://www.w3.org/1998/Math/MathML">          
            <apply>
              <times/>
              <ci> k1 </ci>
              <ci> P2 </ci>
              <ci> CYTOPLASM </ci>
            </apply>
          </math>
                  <listOfParameters>
            <parameter id="k1" metaid="_289773" value="1.9"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="rPn2" metaid="_742202" name="translocation of PER to the cytoplasm" reversible="false">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742202">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0006611"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
              <listOfReactants>
          <speciesReference metaid="_289785" species="Pn"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_289797" species="P2"/>
        </listOfProducts>
        <kineticLaw metaid="_289809">
          <notes>
            <body xmlns="http://www.w3.org/1999/xhtml">
                    <p>Formula modified to give units of substance/time Bruce Shapiro</p>
                        </body>
            
          </notes>
          <math xmlns="http://www.w3.org/1998/Math/MathML">          
            <apply>
              <times/>
              <ci> k2 </ci>
              <ci> Pn </ci>
              <ci> compartment_0000004 </ci>
            </apply>
          </math>
                  <listOfParameters>
            <parameter id="k2" metaid="_289821" value="1.3"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="rmRNAd" metaid="_742222" name="degradation of PER mRNA" reversible="false">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742222">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0006402"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
              <listOfReactants>
          <speciesReference metaid="_289833" species="M"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_289845" species="EmptySet"/>
        </listOfProducts>
        <kineticLaw metaid="_289857">
          <notes>
            <body xmlns="http://www.w3.org/1999/xhtml">
                    <p>Formula modified to give units of substance/time Bruce Shapiro</p>
                        </body>
            
          </notes>
          <math xmlns="http://www.w3.org/1998/Math/MathML">          
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> Vm </ci>
                <ci> M </ci>
                <ci> CYTOPLASM </ci>
              </apply>
              <apply>
                <plus/>
                <ci> Km </ci>
                <ci> M </ci>
              </apply>
            </apply>
          </math>
                  <listOfParameters>
            <parameter id="Km" metaid="_289869" value="0.5"/>
            <parameter id="Vm" metaid="_289881" value="0.65"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="rVd" metaid="_742242" name="degradation of PER" reversible="false">
        <annotation>
	<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_742242">
	<bqbiol:isVersionOf>
	<rdf:Bag>
	<rdf:li rdf:resource="http://identifiers.org/go/GO:0006402"/>
	</rdf:Bag>
	</bqbiol:isVersionOf>
	</rdf:Description>
	
	</rdf:RDF>
	</annotation>
              <listOfReactants>
          <speciesReference metaid="_289893" species="P2"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_289905" species="EmptySet"/>
        </listOfProducts>
        <kineticLaw metaid="_289917">
          <notes>
            <body xmlns="http://www.w3.org/1999/xhtml">
                    <p>Formula modified to give units of substance/time Bruce Shapiro</p>
                        </body>
            
          </notes>
          <math xmlns="http://www.w3.org/1998/Math/MathML">          
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> CYTOPLASM </ci>
                <ci> Vd </ci>
                <ci> P2 </ci>
              </apply>
              <apply>
                <plus/>
                <ci> Kd </ci>
                <ci> P2 </ci>
              </apply>
            </apply>
          </math>
                  <listOfParameters>
            <parameter id="Vd" metaid="_289929" value="0.95"/>
            <parameter id="Kd" metaid="_289941" value="0.2"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>